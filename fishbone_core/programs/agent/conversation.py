"""The messages that are sent at each step, in the shape that the strictest providers take."""

import base64
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from .session import Reply

Message: TypeAlias = dict[str, Any]

TURNS_KEPT, CHARACTERS_KEPT = 4, 6000  # older turns shrink to a line for each call; the last always stays whole
LINES_KEPT, LINE_LENGTH = 20, 160
BRIDGE = "I will look at the result."


@dataclass
class _Turn:
    """An answer of the model's, what its tools gave, and the user's words after them."""

    answer: Message
    results: list[Message] = field(default_factory=list)
    words: str = ""

    def messages(self) -> list[Message]:
        # Mistral refuses a user's message straight after a tool's, and only a user's can hold a picture.
        thought = {"reasoning_content": BRIDGE} if "reasoning_content" in self.answer else {}
        bridge = [{"role": "assistant", "content": BRIDGE, **thought}] if self.results else []
        return [self.answer, *self.results, *bridge, {"role": "user", "content": self.words}]

    def lines(self) -> list[str]:
        calls = [call["function"] for call in self.answer.get("tool_calls", ())]
        return [
            " ".join(f"{call['name']} {call['arguments']}: {result['content']}".split())[:LINE_LENGTH]
            for call, result in zip(calls, self.results, strict=True)
        ]


class Conversation:
    """A server with a small context drops the oldest messages, so the request stands in the first and the last.

    `overview` is the rig in words, and `shown` the reply whose picture is sent. Earlier pictures are not.
    """

    def __init__(self, instructions: str, request: str, overview: str, shown: Reply) -> None:
        self.instructions, self.request, self.overview, self.shown = instructions, request, overview, shown
        self._turns: list[_Turn] = []
        self._lines: list[str] = []

    def add(self, answer: Message, results: list[Message], words: str) -> None:
        self._turns.append(_Turn(answer, results, words))
        while len(self._turns) > 1 and (len(self._turns) > TURNS_KEPT or len(str(self._turns)) > CHARACTERS_KEPT):
            self._lines = [*self._lines, *self._turns.pop(0).lines()][-LINES_KEPT:]

    def messages(self) -> list[Message]:
        earlier = ["Your earlier calls:", *self._lines] if self._lines else []
        messages: list[Message] = [
            {"role": "system", "content": f"{self.instructions}\nRequest: {self.request}"},
            {"role": "user", "content": "\n".join([self.overview, *earlier])},
            *(message for turn in self._turns for message in turn.messages()),
        ]
        return [*messages[:-1], showing(f"{messages[-1]['content']}\nRequest: {self.request}", self.shown)]


def showing(text: str, reply: Reply) -> Message:
    picture = {"url": "data:image/png;base64," + base64.b64encode(reply.png).decode()}
    return {"role": "user", "content": [{"type": "text", "text": text}, {"type": "image_url", "image_url": picture}]}
