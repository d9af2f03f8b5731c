"""The tools over the Model Context Protocol."""

import base64
from typing import Any

import anyio
from mcp import types
from mcp.server.lowlevel import Server
from mcp.server.stdio import stdio_server

from ...checks.errors import FishboneError
from .session import Session
from .tools import INSTRUCTIONS, TOOLS, call


def serve(session: Session) -> None:
    """Answer one client on standard input and output, until it leaves."""
    anyio.run(_serve, session)


async def _serve(session: Session) -> None:
    one_at_a_time = anyio.Lock()

    async def list_tools(context: Any, params: Any) -> types.ListToolsResult:
        tools = [types.Tool(name=name, description=t.description, input_schema=t.schema) for name, t in TOOLS.items()]
        return types.ListToolsResult(tools=tools)

    async def call_tool(context: Any, params: types.CallToolRequestParams) -> types.CallToolResult:
        async with one_at_a_time:  # in a thread, so that pings are answered while a mesh is rigged
            return await anyio.to_thread.run_sync(_result, session, params.name, params.arguments or {})

    server = Server("fishbone", instructions=INSTRUCTIONS, on_list_tools=list_tools, on_call_tool=call_tool)
    async with stdio_server() as (incoming, outgoing):
        await server.run(incoming, outgoing, server.create_initialization_options())


def _result(session: Session, name: str, arguments: dict[str, Any]) -> types.CallToolResult:
    try:
        reply = call(session, name, arguments)
    except FishboneError as error:
        return types.CallToolResult(content=[types.TextContent(type="text", text=str(error))], is_error=True)
    picture = types.ImageContent(type="image", data=base64.b64encode(reply.png).decode(), mime_type="image/png")
    return types.CallToolResult(content=[types.TextContent(type="text", text=reply.text), picture])
