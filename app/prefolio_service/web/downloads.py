"""A session's files, under the investor's link and under the advisor's page."""

from fastapi import APIRouter, Response

from prefolio_service.http.dependencies import Config, Database
from prefolio_service.reports import exports
from prefolio_service.services.sessions.records import copy_of
from prefolio_service.services.sessions.sign_offs import find_sign_off, report_in_force
from prefolio_service.web.visit import Visiting

router = APIRouter()


@router.get("/report.pdf")
def report(db: Database, settings: Config, visit: Visiting, working: str = "") -> Response:
    """The signed report while it is up to date, unless a `working` copy is asked for."""
    copy = copy_of(db, visit.record, visit.by_investor)
    signed = copy.sign_off
    if signed and report_in_force(signed, copy.state) and not working:
        export = exports.signed_report_pdf(db, signed, copy.label)
    else:
        export = exports.report_pdf(db, settings, copy)
    return Response(export.content, headers=export.headers)


@router.get("/sign-offs/{sign_off}/report.pdf")
def signed_report(db: Database, visit: Visiting, sign_off: str) -> Response:
    label = None if visit.by_investor else visit.record.label
    export = exports.signed_report_pdf(db, find_sign_off(db, visit.record, sign_off), label)
    return Response(export.content, headers=export.headers)


@router.get("/answers.csv")
def answers(db: Database, visit: Visiting) -> Response:
    export = exports.answers_csv(db, copy_of(db, visit.record, visit.by_investor))
    return Response(export.content, headers=export.headers)


@router.get("/problem.json")
def problem(db: Database, visit: Visiting) -> Response:
    export = exports.problem_json(copy_of(db, visit.record, visit.by_investor))
    return Response(export.content, headers=export.headers)
