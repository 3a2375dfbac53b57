"""A writer and a router for a model, as the commands build them."""

from tagforest.pipeline.job import Job, Stream
from tagforest.pipeline.writing import Writer


def router_of(model):
    return model._router()


def writer_of(model, output, **options):
    return Writer(Stream(Job(router_of(model))), output, **options)
