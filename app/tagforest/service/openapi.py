"""What FastAPI cannot see for itself when it describes the service."""

from typing import Any

from fastapi import FastAPI
from fastapi.routing import APIRoute

from tagforest.service.problems import MEDIA_TYPE
from tagforest.service.routes.schemas import request_components

_SECURITY_SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer", "description": "An API key."},
    "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": "An API key."},
    "basic": {"type": "http", "scheme": "basic", "description": "Any user name, with an API key as the password."},
}


def operation_id(route: APIRoute) -> str:
    """Name the function that a generated client gets. UDPipe's routes each take two methods."""
    if route.path.startswith("/udpipe"):
        return f"udpipe_{route.path.rpartition('/')[2]}{'_by_post' if 'POST' in (route.methods or ()) else ''}"
    return route.name


def _without_field_titles(schema: Any) -> Any:
    """A generator names a class after the title, so two fields called `feats` would claim the same name."""
    if isinstance(schema, dict):
        is_field = isinstance(schema.get("title"), str) and "properties" not in schema
        return {key: _without_field_titles(value) for key, value in schema.items() if key != "title" or not is_field}
    return list(map(_without_field_titles, schema)) if isinstance(schema, list) else schema


class Application(FastAPI):
    """The gate checks keys, and the routes their own input, so FastAPI knows of neither."""

    def openapi(self) -> dict[str, Any]:
        if self.openapi_schema:
            return self.openapi_schema
        schema, worker = super().openapi(), self.state.worker
        schema["components"]["securitySchemes"] = _SECURITY_SCHEMES
        with_key: list[dict[str, list[str]]] = [{name: []} for name in _SECURITY_SCHEMES]
        schema["security"] = with_key if worker.keys.are_needed else [{}, *with_key]
        for path, operations in schema["paths"].items():
            for operation in operations.values():
                if path in worker.open_routes:
                    operation["security"] = []
                # FastAPI promises a 422 of its own shape for any route with a parameter, but never sends one here.
                if MEDIA_TYPE not in operation["responses"].get("422", {}).get("content", {}):
                    operation["responses"].pop("422", None)
        for name in ("HTTPValidationError", "ValidationError"):
            schema["components"]["schemas"].pop(name, None)
        components = schema["components"]["schemas"] | request_components()
        schema["components"]["schemas"] = {name: _without_field_titles(components[name]) for name in sorted(components)}
        return schema
