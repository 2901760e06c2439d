"""Pages that explain: the method, and the API's reference."""

from fastapi import APIRouter, Request, Response

from prefolio_service.web.rendering import page

router = APIRouter()


@router.get("/method")
def method(request: Request) -> Response:
    return page(request, "method.html")


@router.get("/docs")
def api_reference(request: Request) -> Response:
    return page(request, "api_reference.html")
