"""The work behind the routes that compute. Each task parses its own body, away from the server."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from largeclaims.errors import LargeClaimsError, within
from largeclaims.simulation.blocks import Plan, Runner, run_plans
from largeclaims_service import views
from largeclaims_service.budget import Budget
from largeclaims_service.calls import needs
from largeclaims_service.calls.memory import NEGLIGIBLE_BYTES
from largeclaims_service.calls.task import Answer, Surroundings, Upload
from largeclaims_service.errors import ConflictError
from largeclaims_service.features import BY_PATH
from largeclaims_service.ingest.listing import preview, read_listing
from largeclaims_service.ingest.profiles.reading import read_profile
from largeclaims_service.jobs.replay import claims_of, code_version, with_stored_simulations
from largeclaims_service.jobs.submission import JobRequest, Submission
from largeclaims_service.storage.datasets import DatasetStore
from largeclaims_service.storage.jobs import JobRecord
from largeclaims_service.strict_json import parse_json
from largeclaims_service.validation import validated
from largeclaims_service.views.same_figures import show_the_same
from largeclaims_service.vocabulary.base import Result, Schema
from largeclaims_service.vocabulary.datasets import UploadOptions
from largeclaims_service.vocabulary.listing import StoredClaims
from largeclaims_service.vocabulary.profile_files import ProfileOptions

_NO_SCRIPTS = "default-src 'none'; style-src 'unsafe-inline'"
_FAULTS_OF_THE_REQUEST = (
    "invalid_parameter",
    "invalid_request",
    "contradictory_terms",
    "too_much_work",
)


class _Planned(BaseException):
    """A trial run has reached its first simulation."""


def compute(here: Surroundings, owner: str, path: str, format: str, content: bytes) -> Answer:
    """Answer a direct call."""
    _reserve(here, needs.of_a_body(path, content))
    request = validated(BY_PATH[path].request, parse_json(content))
    views.prepare(path, request, format)
    result, found = BY_PATH[path].run(request, _loader(here, owner, path), _direct_runner(here))
    return _answer(path, format, request, result, found)


def upload(
    here: Surroundings, owner: str, file: Upload, options: UploadOptions, name: str | None
) -> tuple[str, Answer]:
    """Store a listing. Its id comes with the response."""
    _reserve(here, needs.of_a_file(file.content))
    dataset = DatasetStore(here.engine, owner).add(read_listing(file.take(), options), name)
    return dataset.id, Answer(dataset.model_dump_json().encode())


def preview_upload(here: Surroundings, file: Upload, options: UploadOptions) -> Answer:
    _reserve(here, needs.of_a_file(file.content))
    return Answer(preview(file.take(), options).model_dump_json().encode())


def read_profile_file(here: Surroundings, file: Upload, options: ProfileOptions) -> Answer:
    _reserve(here, needs.of_a_file(file.content))
    return Answer(read_profile(file.take(), options).model_dump_json().encode())


def check_job(here: Surroundings, content: bytes) -> Submission:
    """The body of a submission, if its shape is right."""
    _reserve(here, needs.of_a_body("jobs", content))
    body = validated(JobRequest, parse_json(content))
    request = validated(BY_PATH[body.operation].request, body.request, "request")
    return Submission.of(body.operation, request)


def try_out_job(here: Surroundings, owner: str, submission: Submission) -> None:
    """Run the operation up to its first simulation, to refuse a faulty request now.

    What depends on the claims or on the outcome is left for the job to report.
    """

    def stop(_: Sequence[Plan[Any]]) -> list[Any]:
        raise _Planned

    path = submission.operation
    _reserve(here, needs.of_a_body(path, submission.request.encode()))
    request = BY_PATH[path].request.model_validate_json(submission.request)
    runner = Budget.of_a_job(here.settings).guarding(stop)
    try:
        with within("request"):
            BY_PATH[path].run(request, _loader(here, owner, path), runner)
    except _Planned:
        pass
    except LargeClaimsError as error:
        if error.code in _FAULTS_OF_THE_REQUEST:
            raise


def view_job(here: Surroundings, owner: str, id: str, path: str, format: str) -> Answer:
    """A table comes from the stored response. A chart or a report needs the core's whole result.

    So the operation runs again, with the job's own simulations.
    """
    job, operation = JobRecord(here.engine, id).contents(), BY_PATH[path]
    if job is None or job.result is None:
        raise ConflictError("no_result", "The job has just been deleted.")
    _reserve(here, needs.of_a_body(path, job.request.encode()) + needs.of_a_result(job.result))
    request = operation.request.model_validate_json(job.request)
    stored = operation.response.model_validate_json(job.result)
    if format in views.TABLE_FORMATS:
        return _answer(path, format, request, stored, None)

    def run() -> tuple[Result, Any]:
        def dataset(name: str) -> StoredClaims:
            if job.claims is None:  # Format 1 kept no copy once a job had ended.
                return _loader(here, owner, path)(name)
            found = claims_of(job)
            _reserve(here, needs.of_claims(path, len(found.claims)))
            return found

        return operation.run(request, dataset, with_stored_simulations(job, _direct_runner(here)))

    if job.code_version != code_version() and not show_the_same(run()[0], stored):
        detail = (
            "An earlier version made this result, and today's gives other figures. It is kept as"
            " JSON and as a table. For a chart or a report, submit the job again."
        )
        raise ConflictError("result_outdated", detail)
    views.prepare(path, request, format)
    return _answer(path, format, request, *run())


def _reserve(here: Surroundings, size: int) -> None:
    if size > NEGLIGIBLE_BYTES:
        here.reserve(size)


def _loader(here: Surroundings, owner: str, path: str) -> Callable[[str], StoredClaims]:
    def load(id: str) -> StoredClaims:
        store = DatasetStore(here.engine, owner)
        return store.load(id, before=lambda count: _reserve(here, needs.of_claims(path, count)))

    return load


def _direct_runner(here: Surroundings) -> Runner:
    cure = "Submit it to /v1/jobs, or lower runs."
    budget = Budget(here.settings.max_draws, "a direct call", cure)
    return budget.guarding(partial(run_plans, threads=here.settings.threads))


def _answer(path: str, format: str, request: Schema, result: Result, found: Any) -> Answer:
    if format == "json":
        return Answer(result.__pydantic_serializer__.to_json(result))
    headers = {
        "X-Warnings": ", ".join(views.warning_codes(result)),
        "Content-Security-Policy": _NO_SCRIPTS,
    }
    if format == "xlsx":  # A browser cannot show it, and Swagger UI then offers the download.
        headers["Content-Disposition"] = f'attachment; filename="{path.rpartition("/")[2]}.xlsx"'
    body = views.render(path, format, request, result, found)
    return Answer(body, views.MEDIA_TYPES[format], headers)
