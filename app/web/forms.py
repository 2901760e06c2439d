"""Form fields arrive as text, so that a mistake can be shown back as it was typed."""

from typing import Annotated

from fastapi import Form

Text = Annotated[str, Form(max_length=1000)]
