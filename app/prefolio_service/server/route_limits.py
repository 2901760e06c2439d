"""What each route may take: how large a body, and whether it is too heavy for a web process."""

from dataclasses import dataclass

from prefolio.importing import MAX_BYTES, MAX_HOLDINGS_BYTES, MEGABYTE

SMALL_BODY = MEGABYTE
# 10,000 scenarios of 200 assets, written to the last digit, take about 45 MB.
JSON_BODY = 64 * MEGABYTE
UPLOAD_BODY = MAX_BYTES + MEGABYTE
HOLDINGS_BODY = MAX_HOLDINGS_BYTES + MEGABYTE
# More than a logo may have, so that its form can say what is wrong with a photograph.
LOGO_BODY = 8 * MEGABYTE

# How long a heavy request may run beyond the solver's own limit before its process is ended.
SOLVING_GRACE_SECONDS = 15
READING_GRACE_SECONDS = 150


@dataclass(frozen=True)
class RouteLimit:
    """A route with `grace` is heavy, and runs in the pool of processes."""

    body: int = SMALL_BODY
    grace: float | None = None


_SOLVING = RouteLimit(JSON_BODY, SOLVING_GRACE_SECONDS)
_EVALUATING = RouteLimit(grace=SOLVING_GRACE_SECONDS)
_READING = RouteLimit(grace=READING_GRACE_SECONDS)

ROUTE_LIMITS = {
    "POST /api/v1/solve": _SOLVING,
    "POST /api/v1/evaluate": _SOLVING,
    "POST /api/v1/sensitivity": _SOLVING,
    "POST /api/v1/fit": _EVALUATING,
    "POST /api/v1/datasets": RouteLimit(JSON_BODY, READING_GRACE_SECONDS),
    "POST /api/v1/datasets/import": RouteLimit(UPLOAD_BODY, READING_GRACE_SECONDS),
    "GET /api/v1/datasets/{dataset_id}": _READING,
    "GET /advisor/datasets/{dataset_id}": _READING,
    "POST /advisor/datasets/uploads": RouteLimit(UPLOAD_BODY, READING_GRACE_SECONDS),
    "GET /advisor/datasets/uploads/{upload_id}": _READING,
    "POST /advisor/datasets/uploads/{upload_id}": _READING,
    "POST /advisor/datasets/uploads/{upload_id}/save": _READING,
    "POST /advisor/firm": RouteLimit(LOGO_BODY),
    "GET /s/{token}/technical": _EVALUATING,
    "GET /advisor/sessions/{session_id}/sensitivity": _EVALUATING,
    "POST /advisor/sessions/{session_id}/sign-offs": _EVALUATING,
    "POST /api/v1/sessions/{session_id}/sign-offs": _EVALUATING,
    "GET /api/v1/sessions/{session_id}/profile": _EVALUATING,
    "GET /api/v1/sessions/{session_id}/flags": _EVALUATING,
    "POST /api/v1/sessions/{session_id}/holdings": RouteLimit(HOLDINGS_BODY, READING_GRACE_SECONDS),
    "GET /api/v1/sessions/{session_id}/comparison": _EVALUATING,
    "GET /api/v1/sessions/{session_id}/report.pdf": _EVALUATING,
    "GET /api/v1/sessions/{session_id}/portfolios": _EVALUATING,
    "POST /api/v1/sessions/{session_id}/portfolios": _EVALUATING,
    "GET /api/v1/sessions/{session_id}/portfolios/{portfolio_id}": _EVALUATING,
}
for _session in ("/s/{token}", "/advisor/sessions/{session_id}"):
    ROUTE_LIMITS |= {
        f"GET {_session}/report.pdf": _EVALUATING,
        f"GET {_session}/portfolios": _EVALUATING,
        f"POST {_session}/portfolios/uploads": RouteLimit(HOLDINGS_BODY, READING_GRACE_SECONDS),
        f"GET {_session}/portfolios/uploads/{{upload_id}}": _READING,
        f"POST {_session}/portfolios/uploads/{{upload_id}}": _READING,
    }
