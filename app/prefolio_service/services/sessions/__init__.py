"""An investor's questionnaire, from its start to its deletion."""
