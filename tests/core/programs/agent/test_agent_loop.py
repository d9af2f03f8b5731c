import json
import re
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
import pytest

from fishbone_core.io.meshes import read_mesh
from fishbone_core.programs.agent import endpoint as endpoint_module

KEY = "test-key-0123456789"
HANG = "hang"


def says(content=None, *calls, reason=None, **fields):
    entries = [
        {"id": f"id{n}", "function": {"name": name, "arguments": given}} for n, (name, given) in enumerate(calls)
    ]
    message = {"role": "assistant", "content": content, "tool_calls": entries, **fields}
    return 200, {"choices": [{"message": message, "finish_reason": reason or ("tool_calls" if calls else "stop")}]}


SELECT, THICKEN = ("select_spine_branch", '{"branch": 0}'), ("deform", '{"mode": "scale", "params": {"factor": 1.5}}')
DONE = "done", '{"message": "Thicker."}'


@pytest.fixture
def converse(run, monkeypatch):
    """Runs the command against scripted answers on loopback, and gives its status, text, requests and transcript."""
    script, rules, requests, over = [], [], [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            requests.append(body | {"key": self.headers["Authorization"]})
            broken = [rule.__name__ for rule in rules if not rule(body["messages"])]
            if (answer := (400, {"error": broken}) if broken else script.pop(0)) == HANG:
                over.wait(30)
                return
            self.send_response(answer[0])
            self.send_header("Retry-After", "0.01")
            self.end_headers()
            self.wfile.write(json.dumps(answer[1]).encode())

        def log_message(self, *arguments):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("FISHBONE_API_KEY", KEY)
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def conversed(answers, options="", rule=None):
        rules.extend([rule] if rule else [])
        script.extend(answers)
        address = f"http://127.0.0.1:{server.server_port}/v1"
        status, output, errors = run(f"agent tube.obj thicken -o out.obj --endpoint {address} --model m {options}")
        transcript = Path("out.transcript.json").read_text()
        assert not script and KEY[:12] not in output + errors + transcript + Path("out.edits.json").read_text()
        return status, output + errors, requests, json.loads(transcript)

    yield conversed
    over.set()
    server.shutdown()
    server.server_close()


def test_the_loop_outlasts_bad_calls_and_follows_its_critic(converse, run):
    status, _, requests, transcript = converse(
        [
            (429, {}),
            HANG,
            says(f"Thinking about {KEY}"),
            says(None, ("deform", "{broken"), ("export", '{"path": "x.obj"}'), ("reset", "[1]"), SELECT, THICKEN),
            says('```json\n{"satisfied": false, "advice": "More."}\n```'),
            (503, {}),
            says(None, ("deform", json.loads(THICKEN[1]))),
            says("Hm."),
            says(None, ("done", json.dumps({"message": f"Thick. {KEY}"})), ("reset", "{}")),
        ],
        "--timeout 2",
    )
    events = transcript["events"]
    assert (status, transcript["outcome"]) == (0, "done")
    assert [event["tool"] for event in events if "error" in event] == ["deform", "export", "reset"]
    assert [event["critic"]["satisfied"] for event in events if "critic" in event] == [False, None]
    critic, last = requests[4], requests[-1]["messages"]
    assert "tools" not in critic and critic["key"] == f"Bearer {KEY}"
    request, picture = critic["messages"][-1]["content"]
    assert "thicken" in request["text"] and picture["image_url"]["url"].startswith("data:image/png")
    answers = [message for message in last if message["role"] == "tool"]
    assert [m["tool_call_id"] for m in answers] == [c["id"] for m in last for c in m.get("tool_calls", ())]
    assert "not met. More." in answers[4]["content"]
    result = read_mesh("out.obj").vertices
    assert np.ptp(result, axis=0).min() == pytest.approx(0.5 * 1.5**2, rel=0.05)
    assert run("deform tube.obj out.edits.json -o again.obj")[0] == 0
    assert read_mesh("again.obj").vertices == pytest.approx(result, abs=1e-5)


def test_the_step_limit_holds_inside_one_answer(converse):
    status, text, _, transcript = converse([says(None, SELECT, SELECT, THICKEN)], "--steps 2")
    assert status == 1 and "--steps" in text and Path("out.obj").exists()
    assert transcript["outcome"] == "step limit" and len(transcript["events"]) == 2


@pytest.mark.parametrize(
    ("answers", "remedy"),
    [
        ([(401, {"error": {"message": f"Wrong key {KEY[:14]}..."}})], "FISHBONE_API_KEY"),
        ([(400, {"error": {"message": "x" * 170 + KEY}})], "--model"),
        ([(429, {})] * 4, "quota"),
        ([(200, {"choices": []})], "chat completion"),
    ],
)
def test_a_failing_endpoint_costs_no_edit(converse, answers, remedy):
    status, text, _, transcript = converse([says(None, SELECT, THICKEN), *answers])
    assert status == 1 and remedy in text and remedy in transcript["outcome"]
    assert len(json.loads(Path("out.edits.json").read_text())["edits"]) == 1


def kimi(messages):
    """Each answer that called a tool comes back with its reasoning."""
    return all(message.get("reasoning_content") == "Because." for message in messages if "tool_calls" in message)


def mistral(messages):
    """No user straight after a tool, no assistant last, and no field that it did not send."""
    roles = [message["role"] for message in messages]
    known = {"role", "content", "tool_calls", "tool_call_id", "prefix"}
    return ("tool", "user") not in pairwise(roles) and roles[-1] != "assistant" and {*chain(*messages)} <= known


def signed(messages):
    """A gateway's own fields come back unchanged."""
    return all(message.get("reasoning_details") == [{"id": 7}] for message in messages if "tool_calls" in message)


def small_context(messages):
    """It keeps only the newest messages that fit, and must still see the request."""
    kept = list(messages)
    while len(kept) > 1 and len(words_of(kept)) > 1500:
        kept.pop(0)
    return "Request: thicken" in words_of(kept)


def words_of(messages):
    return re.sub(r"data:image[^\"]+", "", json.dumps(messages))


@pytest.mark.parametrize(
    ("rule", "fields"),
    [
        (kimi, {"reasoning_content": "Because."}),
        (mistral, {"prefix": False, "refusal": None}),
        (signed, {"reasoning_details": [{"id": 7}]}),
        (small_context, {}),
    ],
)
def test_a_provider_s_rule_is_kept(converse, rule, fields):
    answers = [says(None, SELECT, THICKEN, **fields), says('{"satisfied": true}'), says("Well.", **fields)]
    status, text, *_ = converse([*answers, says(None, SELECT, **fields), says(None, DONE, **fields)], rule=rule)
    assert status == 0, text


def test_the_history_stops_growing(converse):
    status, _, requests, _ = converse([*[says(None, ("undo", "{}"))] * 40, says(None, DONE)], "--steps 50")
    sizes = [len(words_of(request["messages"])) for request in requests]
    assert status == 0 and sizes[-1] == sizes[30] < 6000
    assert all(json.dumps(request).count("data:image") == 1 for request in requests)


def test_a_call_that_was_cut_off_is_not_run(converse):
    answers = [says(None, SELECT, THICKEN, reason="length"), says(None, DONE)]
    status, _, requests, transcript = converse(answers, "--steps 1")
    assert status == 0 and [event["tool"] for event in transcript["events"]] == ["done"]
    assert "cut off" in words_of(requests[1]["messages"][-1:])


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ([says("Let me th", reason="length")] * 2, "token limit"),
        ([says(None, reason="content_filter")], "declined"),
        ([says("I would thicken it.")] * 3, "without calling tools"),
    ],
)
def test_an_answer_that_ends_badly_is_not_blamed_on_the_steps(converse, answers, cause):
    status, text, *_ = converse(answers)
    assert status == 1 and cause in " ".join(text.split()) and "--steps" not in text


def test_a_corrected_rig_is_written_for_the_replay(converse, run):
    answers = [says(None, SELECT, THICKEN, ("flip_front", "{}"), ("turn", '{"joint": 1, "angle": 40}'))]
    status, text, *_ = converse([*answers, says("?"), says("?"), says(None, DONE)])
    assert status == 0 and "out.fishbone" in text
    assert run("deform tube.obj out.edits.json --rig out.fishbone -o again.obj")[0] == 0
    assert read_mesh("again.obj").vertices == pytest.approx(read_mesh("out.obj").vertices, abs=1e-5)


def test_an_endpoint_that_never_answers(converse, monkeypatch):
    monkeypatch.setattr(endpoint_module, "RETRIES", 0)
    status, text, *_ = converse([HANG], "--timeout 0.5")
    assert status == 1 and "--timeout" in text


def test_there_is_no_default_host_and_a_missing_extra_is_one_line(run, monkeypatch):
    status, _, errors = run("agent tube.obj thicken -o out.obj --model m")
    assert status == 2 and "--endpoint" in errors
    monkeypatch.setitem(sys.modules, "mcp", None)
    assert run("mcp") == (1, "", "Error: This command needs mcp; in Fishbone's folder, run: pip install '.[agent]'\n")
