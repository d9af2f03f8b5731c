"""The tools over the Model Context Protocol."""

import base64
from importlib import metadata
from typing import Any

import anyio
from mcp import types
from mcp.server.lowlevel import Server
from mcp.server.stdio import stdio_server

from ...checks.errors import FishboneError
from .session import Session
from .tools import INSTRUCTIONS, TOOLS, Tool, call


def serve(session: Session) -> None:
    """Answer one client on standard input and output, until it leaves."""
    anyio.run(_serve, session)


async def _serve(session: Session) -> None:
    one_at_a_time = anyio.Lock()

    async def list_tools(context: Any, params: Any) -> types.ListToolsResult:
        return types.ListToolsResult(tools=[_described(name, tool) for name, tool in TOOLS.items()])

    async def call_tool(context: Any, params: types.CallToolRequestParams) -> types.CallToolResult:
        async with one_at_a_time:  # in a thread, so that pings are answered while a mesh is rigged
            return await anyio.to_thread.run_sync(_result, session, params.name, params.arguments or {})

    server = Server(
        "fishbone", version=_version(), instructions=INSTRUCTIONS, on_list_tools=list_tools, on_call_tool=call_tool
    )
    async with stdio_server() as (incoming, outgoing):
        await server.run(incoming, outgoing, server.create_initialization_options())


def _version() -> str:
    try:
        return metadata.version("fishbone-core")
    except metadata.PackageNotFoundError:
        return "0+checkout"


def _described(name: str, tool: Tool) -> types.Tool:
    hints = types.ToolAnnotations(
        title=name.replace("_", " ").capitalize(),
        read_only_hint=tool.effect == "none",
        destructive_hint=tool.effect == "loss",
        idempotent_hint=tool.effect in ("none", "loss"),
        open_world_hint=False,
    )
    return types.Tool(name=name, description=tool.description, input_schema=tool.schema, annotations=hints)


def _result(session: Session, name: str, arguments: dict[str, Any]) -> types.CallToolResult:
    try:
        reply = call(session, name, arguments)
    except FishboneError as error:
        return types.CallToolResult(content=[types.TextContent(type="text", text=str(error))], is_error=True)
    picture = types.ImageContent(type="image", data=base64.b64encode(reply.png).decode(), mime_type="image/png")
    return types.CallToolResult(content=[types.TextContent(type="text", text=reply.text), picture])
