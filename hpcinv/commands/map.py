"""`hpcinv map`: draw a map from a finished survey, with no new sampling."""

import argparse

from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.run.loading import load
from hpcinv.survey.result import Survey, map_survey


def main(arguments: argparse.Namespace) -> None:
    if not isinstance(survey := load(arguments.output), Survey):
        raise InputError(f"{arguments.output}: is one posterior, and a map needs a survey")
    keys = {key: getattr(arguments, key) for key in ("depths", "above", "below", "property")}
    figure, table = map_survey(survey, arguments.name, keys)
    log.info(f"map: {figure}, and as a table {table}")
