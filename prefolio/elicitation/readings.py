"""The ways of reading answers, by a session's `error_model`."""

from prefolio.elicitation.human.reading import HumanReading
from prefolio.elicitation.literal.reading import LiteralReading
from prefolio.elicitation.questionnaire import ErrorModel, Questionnaire
from prefolio.elicitation.reading import Reading

LITERAL, HUMAN = LiteralReading(), HumanReading()
READINGS: dict[ErrorModel, Reading] = {each.name: each for each in (LITERAL, HUMAN)}


def reading_of(questionnaire: Questionnaire) -> Reading:
    return READINGS[questionnaire.error_model]
