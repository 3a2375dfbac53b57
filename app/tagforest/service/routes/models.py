"""The routes that list and describe the models."""

from typing import Any

from fastapi import APIRouter, Request

from tagforest.service.routes import schemas
from tagforest.service.worker import worker_of

MODEL_PROBLEMS = {404: "No such model or version"}

router = APIRouter()


@router.get("/models", response_model=schemas.ModelList)
async def list_models(request: Request) -> Any:
    """List the models that are being served."""
    models = worker_of(request).models
    return {"models": [model.manifest for model in models.current.values()], "default": models.default}


@router.get("/models/{name}", response_model=schemas.ModelDetails, responses=schemas.problems(MODEL_PROBLEMS))
def describe_model(name: str, request: Request) -> Any:
    """Give a model's tagset, its versions and how it was trained. `name` may be `NAME@VERSION`."""
    models = worker_of(request).models
    model = models.get(name)
    return {
        **model.manifest,
        "versions": [version.number for version in models.store.versions(model.name)],
        "pinned": models.store.pinned(model.name),
        "refused": models.refused(model.name),
        "tagset": model.tagset.summary(),
    }
