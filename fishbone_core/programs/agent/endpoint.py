"""An OpenAI-compatible chat endpoint. Nothing that leaves this module holds the key."""

import json
import os
from typing import Any
from urllib.parse import urlsplit

import openai

from ...checks.errors import FishboneError

KEY_VARIABLE = "FISHBONE_API_KEY"  # its own variable, so that another service's key never goes to this host
SHORTEST_SECRET = 8  # shorter keys are the placeholders that local servers take, and would match ordinary words
RETRIES = 3


class Endpoint:
    """Rate limits, timeouts and server faults are retried, with growing waits or the wait that the server asks."""

    def __init__(self, url: str, model: str, timeout: float) -> None:
        self.model, self._key = model, os.environ.get(KEY_VARIABLE, "").strip()
        if not (self._key.isascii() and self._key.isprintable()):
            raise FishboneError(f"{KEY_VARIABLE} holds characters that no key has; set it again.")
        try:
            address = urlsplit(url)
            is_valid = address.scheme in ("http", "https") and address.hostname and address.port != 0
        except ValueError:
            is_valid = False
        if not is_valid or not url.isprintable():
            raise FishboneError("--endpoint is not a web address; give one such as http://localhost:8000/v1.")
        self.host = self.hidden(address.hostname)
        unsent: dict[str, Any] = dict.fromkeys(("OpenAI-Organization", "OpenAI-Project"), openai.Omit())
        self._client = openai.OpenAI(
            base_url=url,
            api_key=self._key or "none",
            timeout=timeout,
            max_retries=RETRIES,
            default_headers=unsent,
            http_client=openai.DefaultHttpxClient(follow_redirects=False),
        )

    def ask(self, messages: list[Any], tools: list[Any] | None = None) -> tuple[dict[str, Any], str]:
        """The model's next message, as plain data of any shape, and its finish reason."""
        try:
            answer = self._client.chat.completions.with_raw_response.create(
                model=self.model, messages=messages, tools=tools or openai.omit
            )
            choice = self.hidden(json.loads(answer.http_response.content))["choices"][0]
            return {**choice["message"]}, str(choice.get("finish_reason") or "stop").lower()[:40]
        except openai.APITimeoutError:
            problem = "did not answer in time; raise --timeout"
        except openai.APIStatusError as error:
            problem = self._refusal(error)
        except openai.OpenAIError:
            problem = "can't be reached; check --endpoint"
        except (ValueError, LookupError, TypeError, RecursionError):
            problem = "did not answer with a chat completion; check --endpoint, which usually ends in /v1"
        raise FishboneError(f"{self.host} {problem}.")

    def hidden(self, value: Any) -> Any:
        """Plain data with the key blanked out."""
        if isinstance(value, dict):
            return {self.hidden(key): self.hidden(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self.hidden(item) for item in value]
        if isinstance(value, str):
            value = value.encode(errors="replace").decode()  # a lone surrogate could not be sent back
            return value.replace(self._key, "[key]") if len(self._key) >= SHORTEST_SECRET else value
        return value

    def _refusal(self, error: openai.APIStatusError) -> str:
        if error.status_code in (401, 403):  # their text often quotes a piece of the key
            return f"refused the key ({error.status_code}); set {KEY_VARIABLE}"
        if error.status_code == 429:
            return f"still limits the rate after {RETRIES} retries; wait, or check your quota"
        cause = " ".join(str(self.hidden(error.body)).split())[:200]
        return f"answered {error.status_code} ({cause}); check --endpoint, and that --model takes pictures and tools"
