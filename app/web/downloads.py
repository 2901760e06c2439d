"""A session's files, under the investor's link and under the advisor's page."""

from fastapi import APIRouter, Response

from app.http.dependencies import Config, Database
from app.reports import exports
from app.services.records import copy_of
from app.web.visit import Visiting

router = APIRouter()


@router.get("/report.pdf")
def report(db: Database, settings: Config, visit: Visiting) -> Response:
    copy = copy_of(db, visit.record, visit.by_investor)
    export = exports.report_pdf(db, copy, settings.solve_seconds)
    return Response(export.content, headers=export.headers)


@router.get("/answers.csv")
def answers(db: Database, visit: Visiting) -> Response:
    export = exports.answers_csv(db, copy_of(db, visit.record, visit.by_investor))
    return Response(export.content, headers=export.headers)


@router.get("/problem.json")
def problem(db: Database, visit: Visiting) -> Response:
    export = exports.problem_json(copy_of(db, visit.record, visit.by_investor))
    return Response(export.content, headers=export.headers)
