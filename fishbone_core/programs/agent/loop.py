"""The closed loop: a model calls tools and sees their pictures, and a critic judges each change of shape."""

import json
from collections.abc import Callable
from typing import Any

from ...checks.errors import FishboneError
from .conversation import Conversation, Message, showing
from .endpoint import Endpoint
from .schemas import lean
from .session import Reply, Session
from .subject import listed
from .tools import INSTRUCTIONS, TOOLS, call

FORMAT, FORMAT_VERSION = "fishbone-transcript", 1
CUT_OFF = ("length", "model_length", "max_tokens")
MOST_CUT_OFF, MOST_IDLE = 2, 3  # answers in a row that were cut off, or that called no tool
OFFERED = {name: tool for name, tool in TOOLS.items() if not tool.uses_files}
FUNCTIONS = [
    {"type": "function", "function": {"name": name, "description": tool.description, "parameters": lean(tool.schema)}}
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
        self._steps = 0

    def run(self, most_steps: int) -> None:
        """Go on until done is called. Each tool call, and each whole answer without one, is a step."""
        instructions = f"{INSTRUCTIONS} You have {most_steps} tool calls. End by calling done."
        first, cut_off, idle = self.session.list_spine_branches(), 0, 0
        talk = Conversation(instructions, self.request, self._overview(first), first)
        while self.summary is None and self._steps < most_steps:
            message, reason = self.endpoint.ask(talk.messages(), FUNCTIONS)
            said, calls = _text_of(message), _calls_in(message, self._steps)[: most_steps - self._steps]
            if said or not calls:
                self.events.append({"said": said, "finish_reason": reason})
            self._check_refusal(message, reason)
            cut_off = cut_off + 1 if reason in CUT_OFF else 0
            if cut_off == MOST_CUT_OFF:
                raise FishboneError(
                    "The model's answers are cut off at its token limit; raise the server's limit on output or "
                    "context (in Ollama, OLLAMA_CONTEXT_LENGTH), or choose a --model that reasons less."
                )
            if cut_off:  # half a call may still parse, so none is run
                words = "Your answer was cut off at the token limit, and no tool ran. Be brief, and call one tool."
                talk.add({"role": "assistant", "content": "(cut off)"}, [], words)
            elif calls:
                idle = 0
                self._answer(talk, _as_it_came(message) | {"tool_calls": calls})
            else:
                self._steps, idle = self._steps + 1, idle + 1
                if idle == MOST_IDLE and not (said and self.session.subject.edits):
                    raise FishboneError("The model answers without calling tools; choose a --model that calls them.")
                self.summary = said if idle == MOST_IDLE else None
                answer = _as_it_came(message) | {"content": said or "(nothing)"}
                talk.add(answer, [], "Call a tool. If you have finished, call done.")

    def transcript(self, outcome: str) -> str:
        about = {"request": self.request, "host": self.endpoint.host, "model": self.endpoint.model, "outcome": outcome}
        document = {"format": FORMAT, "version": FORMAT_VERSION, **about, "events": self.events}
        return json.dumps(self.endpoint.hidden(document), indent=1) + "\n"

    def _overview(self, branches: Reply) -> str:
        return f"{branches.text}\nJoints: {listed([joint.name for joint in self.session.subject.poser.tree.joints])}."

    def _check_refusal(self, message: Message, reason: str) -> None:
        if reason == "content_filter" or message.get("refusal"):
            raise FishboneError(f"{self.endpoint.host} declined to answer; reword the request, or change --model.")
        if reason == "error":
            raise FishboneError(f"{self.endpoint.host} failed while it answered; try again, or change --model.")

    def _answer(self, talk: Conversation, answer: Message) -> None:
        results = []
        for entry in answer["tool_calls"]:
            self._steps += 1
            subject = self.session.subject
            text, reply = self._run(entry["function"])
            if self.summary is not None:
                return
            results.append({"role": "tool", "tool_call_id": entry["id"], "content": text})
            talk.shown = reply or talk.shown
            if reply and self.session.subject is not subject:  # a correction, or its undoing
                talk.overview = self._overview(reply)
        talk.add(answer, results, "This is the latest picture. Go on, or call done.")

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
        if OFFERED[name].effect != "shape":
            return reply.text, reply
        verdict = event["critic"] = self._judge(reply)
        opinion = {True: "met", False: "not met", None: "no clear verdict"}[verdict["satisfied"]]
        self.report(f"   Critic: {opinion}. {verdict['advice']}")
        return f"{reply.text}\nCritic: {opinion}. {verdict['advice']}", reply

    def _judge(self, reply: Reply) -> dict[str, Any]:
        """The critic sees the request and the picture alone, so the actor's claims can't sway it."""
        question = [{"role": "system", "content": CRITIC}, showing(f"Request: {self.request}", reply)]
        message, reason = self.endpoint.ask(question)
        said = _text_of(message)
        try:
            verdict = self.endpoint.hidden(json.loads(said[said.index("{") : said.rindex("}") + 1]))
            if isinstance(verdict["satisfied"], bool):
                return {"satisfied": verdict["satisfied"], "advice": str(verdict.get("advice", ""))[:500]}
        except (ValueError, KeyError, RecursionError):
            pass
        return {"satisfied": None, "advice": "Its answer was cut off." if reason in CUT_OFF else said[:500]}


def _as_it_came(message: Message) -> Message:
    """With the fields that a provider added and wants back, such as `reasoning_content`. Some refuse a null."""
    kept = {key: value for key, value in message.items() if value not in (None, []) and key != "tool_calls"}
    return {"content": None} | kept | {"role": "assistant"}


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
        # Mistral takes only ids of nine letters and digits.
        calls.append(
            entry | {"id": str(entry.get("id") or f"call{number:05}"), "type": "function", "function": function}
        )
    return calls
