"""The options of `schema`."""

from econcli.options.declare import Options


class SchemaOptions(Options):
    """Print the JSON Schema (draft 2020-12) that every result, and every line of a batch, satisfies."""

    example = "schema"
