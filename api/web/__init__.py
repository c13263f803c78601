"""The HTTP service."""

from api.web._app import create_app, serve

__all__ = ["create_app", "serve"]
