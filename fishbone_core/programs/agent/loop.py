"""The closed loop: a model calls tools and sees their pictures, and a critic judges each deform."""

import base64
import json
from collections.abc import Callable
from typing import Any

from ...checks.errors import FishboneError
from .endpoint import Endpoint
from .session import Reply, Session
from .tools import INSTRUCTIONS, TOOLS, call

FORMAT, FORMAT_VERSION = "fishbone-transcript", 1
PICTURES_KEPT = 3  # older ones are dropped from the conversation, which is sent whole at each step
OFFERED = {name: tool for name, tool in TOOLS.items() if not tool.uses_files}
FUNCTIONS = [
    {"type": "function", "function": {"name": name, "description": tool.description, "parameters": tool.schema}}
    for name, tool in OFFERED.items()
]
CRITIC = (
    "The picture shows a 3D model before (left) and after (right) an edit. Judge whether the right one meets the "
    "request plainly, with the rest unchanged and no damage. Answer in JSON alone: "
    '{"satisfied": true or false, "advice": "one sentence on what to change"}'
)


class Loop:
    """`events` is the transcript. `summary` is the model's last word, or None if it has not called done."""

    def __init__(self, session: Session, endpoint: Endpoint, request: str, report: Callable[[str], None]) -> None:
        self.session, self.endpoint, self.report = session, endpoint, report
        self.request: str = endpoint.hidden(request)
        self.events: list[dict[str, Any]] = []
        self.summary: str | None = None
        self._messages: list[dict[str, Any]] = []
        self._steps = 0

    def run(self, most_steps: int) -> None:
        """Go on until done is called. Each tool call, and each answer without one, is a step."""
        first = self.session.list_spine_branches()
        self._messages = [
            {"role": "system", "content": f"{INSTRUCTIONS} You have {most_steps} tool calls. End by calling done."},
            _showing(f"Request: {self.request}\n{first.text}", first),
        ]
        while self.summary is None and self._steps < most_steps:
            message = self.endpoint.ask(self._messages, FUNCTIONS)
            said, calls = _text_of(message), _calls_in(message, self._steps)[: most_steps - self._steps]
            if said or not calls:
                self.events.append({"said": said})
            if calls:
                self._messages.append({"role": "assistant", "content": said or None, "tool_calls": calls})
                self._answer(calls)
            else:
                self._steps += 1
                self._messages.append({"role": "assistant", "content": said or "(nothing)"})
                self._messages.append({"role": "user", "content": "Call a tool. If you have finished, call done."})

    def transcript(self, outcome: str) -> str:
        about = {"request": self.request, "host": self.endpoint.host, "model": self.endpoint.model, "outcome": outcome}
        document = {"format": FORMAT, "version": FORMAT_VERSION, **about, "events": self.events}
        return json.dumps(self.endpoint.hidden(document), indent=1) + "\n"

    def _answer(self, calls: list[dict[str, Any]]) -> None:
        shown = None
        for entry in calls:
            if self.summary is not None:
                return
            self._steps += 1
            text, reply = self._run(entry["function"])
            self._messages.append({"role": "tool", "tool_call_id": entry["id"], "content": text})
            shown = reply or shown
        if shown:  # a tool's message can't hold a picture
            self._messages.append(_showing("The picture from the last tool.", shown))
            with_pictures = [message for message in self._messages if isinstance(message["content"], list)]
            for message in with_pictures[:-PICTURES_KEPT]:
                message["content"] = message["content"][0]["text"]

    def _run(self, function: dict[str, str]) -> tuple[str, Reply | None]:
        name, given = function["name"], function["arguments"]
        event: dict[str, Any] = {"step": self._steps, "tool": name, "arguments": given}
        self.events.append(event)
        self.report(f"{self._steps}. {name:.40} {given:.200}")
        try:
            try:
                arguments = json.loads(given)
            except (ValueError, RecursionError):
                function["arguments"] = "{}"  # some servers refuse a conversation that holds broken JSON
                raise FishboneError("The arguments are not valid JSON; give one JSON object.") from None
            reply = call(self.session, name, arguments, OFFERED)
        except FishboneError as error:
            event["error"] = str(error)
            self.report(f"   Refused: {error}")
            return f"Error: {error}", None
        event["result"] = reply.text
        if name == "done":
            self.summary = self.endpoint.hidden(arguments["message"])
        if name != "deform":
            return reply.text, reply
        verdict = event["critic"] = self._judge(reply)
        opinion = {True: "met", False: "not met", None: "no clear verdict"}[verdict["satisfied"]]
        self.report(f"   Critic: {opinion}. {verdict['advice']}")
        return f"{reply.text}\nCritic: {opinion}. {verdict['advice']}", reply

    def _judge(self, reply: Reply) -> dict[str, Any]:
        """The critic sees the request and the picture alone, so the actor's claims can't sway it."""
        question = [{"role": "system", "content": CRITIC}, _showing(f"Request: {self.request}", reply)]
        said = _text_of(self.endpoint.ask(question))
        try:
            verdict = self.endpoint.hidden(json.loads(said[said.index("{") : said.rindex("}") + 1]))
            if isinstance(verdict["satisfied"], bool):
                return {"satisfied": verdict["satisfied"], "advice": str(verdict.get("advice", ""))[:500]}
        except (ValueError, KeyError, RecursionError):
            pass
        return {"satisfied": None, "advice": said[:500]}


def _showing(text: str, reply: Reply) -> dict[str, Any]:
    picture = {"url": "data:image/png;base64," + base64.b64encode(reply.png).decode()}
    return {"role": "user", "content": [{"type": "text", "text": text}, {"type": "image_url", "image_url": picture}]}


def _text_of(message: dict[str, Any]) -> str:
    content = message.get("content")
    if isinstance(content, list):
        return " ".join(str(part.get("text", "")) for part in content if isinstance(part, dict))
    return content if isinstance(content, str) else ""


def _calls_in(message: dict[str, Any], steps: int) -> list[dict[str, Any]]:
    """A message's tool calls, in the standard shape. Fields that a server adds go back to it as they came."""
    entries, calls = message.get("tool_calls"), []
    for number, entry in enumerate(entries if isinstance(entries, list) else [], steps):
        entry = entry if isinstance(entry, dict) else {}
        function = entry["function"] if isinstance(entry.get("function"), dict) else {}
        given = function.get("arguments") or "{}"
        given = given if isinstance(given, str) else json.dumps(given)
        function = {"name": str(function.get("name")), "arguments": given}
        calls.append(entry | {"id": str(entry.get("id") or f"call_{number}"), "type": "function", "function": function})
    return calls
