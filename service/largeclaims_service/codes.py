"""The codes that only the service gives, by topic. `largeclaims.codes` has the core's."""

from dataclasses import dataclass

from largeclaims.codes import Code


@dataclass(frozen=True)
class ErrorCode(Code):
    """The code of an error with its HTTP status, which is None if it varies."""

    status: int | None


WARNINGS: dict[str, list[Code]] = {
    "Uploads": [
        Code(
            "column_assumed",
            meaning="No header said clearly which column holds the amount, so the likeliest was"
            " taken. The message says why.",
            cure="Check `read_as`, and set `column` if it is wrong.",
        ),
        Code(
            "date_assumed",
            meaning="A column was taken as the date of the loss, but no header says so. Or its"
            " years seem to be of another calendar.",
            cure="If it is not the date of the loss, set `date_column` to another or to `none`.",
        ),
        Code(
            "year_assumed",
            meaning="A column was taken as the year of the loss, but no header says so. Or years"
            " of two digits were taken as written.",
            cure="If it is not the year of the loss, set `year_column` to another or to `none`."
            " Write calendar years with four digits.",
        ),
        Code(
            "decimal_assumed",
            meaning="Commas separate the cells, so an amount such as `1.234` was read with a"
            " decimal point.",
            cure="If the point marks thousands, set `decimal` to `,`.",
        ),
        Code(
            "sheet_assumed",
            meaning="The workbook has several sheets, and only one was read.",
            cure="Check `read_as`, and set `sheet` for another.",
        ),
        Code(
            "total_assumed",
            meaning="Some rows were left out as totals or notes, although only their label, their"
            " amount or their blank cells say so.",
            cure="Check those rows in `left_out`, and `total` against your books.",
        ),
        Code(
            "rows_left_out",
            meaning="Some rows below the header are not claims, such as totals and zero, negative"
            " or empty amounts.",
            cure="Read the reasons in `left_out`.",
        ),
        Code(
            "rows_assumed",
            meaning="A claim has several rows or cells. The message says whether they were"
            " taken as valuations, as transactions or as different claims. Or rows that"
            " count look like copies or like totals. In a risk profile, a row may be a total or"
            " belong to another year.",
            cure="Check `count` and `total`, and set `rows` if that is wrong.",
        ),
        Code(
            "repeated_rows",
            meaning="Some rows are copies of earlier ones, claim number and all, and were left"
            " out.",
            cure="Set `rows` to `each` if they are claims, or to `sum` if they are payments.",
        ),
        Code(
            "unnumbered_rows",
            meaning="Some rows count as claims, although they lack the claim number that the"
            " others have.",
            cure="Remove them if they are totals or notes.",
        ),
        Code(
            "unused_amounts",
            meaning="A column that may belong to the claims is not in their amounts: reserves,"
            " recoveries, or money under an unknown header.",
            cure="Set `column` to a sum, such as `Paid+Outstanding-Recovery`, if it belongs.",
        ),
        Code(
            "unused_dates",
            meaning="A column of dates or periods is not used, or years stand as headings between"
            " the claims.",
            cure="If the column is that of the loss, set `date_column` or `year_column`. In place"
            " of headings, write each claim's year in a column.",
        ),
        Code(
            "unused_share",
            meaning="A listing or a risk profile has a column with your share of each risk. It is"
            " not applied, so the amounts may be those of all the coinsurers together.",
            cure="If the treaty covers only your share, multiply the amounts by it in the file.",
        ),
        Code(
            "parts_disagree",
            meaning="In some rows the incurred amount is not paid plus outstanding. It is taken as"
            " written.",
            cure="Check those rows, or set `column` to the sum of the two.",
        ),
        Code(
            "missing_amounts",
            meaning="Some amounts are `NA`, or a formula's error such as `#DIV/0!`. The claims are"
            " too few or too small without them. In a risk profile, a blank premium is taken as 0.",
            cure="Fill them in, and upload again.",
        ),
        Code(
            "unscaled_amounts",
            meaning="The file says that its amounts are in a unit such as thousands, or in several"
            " units or currencies. They are taken as written. In a risk profile, the premiums may"
            " be in another unit than the sums insured.",
            cure="Give the treaties in the same unit, or upload again with `scale`.",
        ),
        Code(
            "sum_insured_assumed",
            meaning="The bands of a profile are taken at their midpoints, a sum insured lies"
            " outside its band, or maximum losses in percent are not applied.",
            cure="Add each band's average sum insured or maximum loss, in the unit of the bands.",
        ),
        Code(
            "hidden_rows",
            meaning="Some claims stand in rows that the workbook hides or filters out. They count.",
            cure="Delete them if they do not belong.",
        ),
        Code(
            "above_limit",
            meaning="Some amounts exceed their policy limits, and count as exact. Only those at"
            " the limit count as censored.",
            cure="Check the limits, or mark the capped claims in a `censored_column`.",
        ),
    ],
    "Jobs": [
        Code(
            "no_workers",
            meaning="The job is open, but no worker is running.",
            cure="Start a worker. The job waits for one.",
        ),
    ],
}

ERRORS: dict[str, list[ErrorCode]] = {
    "HTTP": [
        ErrorCode(
            "malformed_request",
            status=400,
            meaning="The body cannot be taken apart, as with a broken multipart form or one with"
            " several files.",
            cure="Send one file, as the body or as the multipart field `file`.",
        ),
        ErrorCode(
            "unauthorized",
            status=401,
            meaning="The API key is missing or wrong.",
            cure="Send the header `Authorization: Bearer <key>`.",
        ),
        ErrorCode(
            "not_found",
            status=404,
            meaning="There is no such route.",
            cure="Check the path against `/docs`.",
        ),
        ErrorCode(
            "method_not_allowed",
            status=405,
            meaning="The route does not take this HTTP method.",
            cure="Check the method against `/docs`. Every computation takes POST.",
        ),
        ErrorCode(
            "body_too_large",
            status=413,
            meaning="The body is over the size limit, its JSON has too many values, or a gzip file"
            " unpacks to over 512 MiB.",
            cure="Upload a large listing as a CSV dataset. The setting `MAX_BODY_MIB` raises the"
            " size limit.",
        ),
        ErrorCode(
            "unsupported_media_type",
            status=415,
            meaning="The body is not marked as JSON.",
            cure="Send the header `Content-Type: application/json`.",
        ),
        ErrorCode(
            "malformed_json",
            status=422,
            meaning="The body or the file is not valid JSON.",
            cure="Correct the fault that the message names.",
        ),
        ErrorCode(
            "too_deep",
            status=422,
            meaning="The JSON is nested over 32 levels deep.",
            cure="Nest it less deeply.",
        ),
        ErrorCode(
            "body_incomplete",
            status=422,
            meaning="The connection closed before the body ended, or nothing arrived for 60"
            " seconds.",
            cure="Send the request again.",
        ),
        ErrorCode(
            "call_abandoned",
            status=422,
            meaning="The caller hung up, so the call was stopped. Only the log and the metrics"
            " show it.",
            cure="Give the caller a longer timeout, or submit a job.",
        ),
        ErrorCode(
            "process_lost",
            status=500,
            meaning="The process that computed this call died, most likely for want of memory.",
            cure="Send fewer claims, give the service more memory, or lower `MAX_MEMORY_MIB`.",
        ),
        ErrorCode(
            "too_many_calls",
            status=429,
            meaning="Too many calls are running, in all or under your name. Or other calls hold the"
            " memory that this one needs.",
            cure="Try again after the seconds in `Retry-After`, or submit a job.",
        ),
        ErrorCode(
            "internal_error",
            status=500,
            meaning="The service failed, through no fault of the request.",
            cure="Report it with the response's `X-Request-ID`. The log has the cause.",
        ),
        ErrorCode(
            "database_unavailable",
            status=503,
            meaning="The database does not answer, or its disk is full.",
            cure="Try again after the seconds in `Retry-After`. If it lasts, check the database.",
        ),
        ErrorCode(
            "http_error",
            status=None,
            meaning="Any other HTTP error. The Python client also gives this code to an error that"
            " did not come from the service, such as a proxy's.",
            cure="Read `status` and `detail`, and check the address and any proxy.",
        ),
    ],
    "Uploads and datasets": [
        ErrorCode(
            "invalid_upload",
            status=422,
            meaning="The multipart form has no file named `file`, or has other fields too.",
            cure="Send that one field, and put the options in the query.",
        ),
        ErrorCode(
            "unreadable_file",
            status=422,
            meaning="The file is damaged or holds no listing, or a row cannot be read. Mixed"
            " currencies and an amount below its threshold are refused too.",
            cure="Correct what the message names, or save the listing as CSV.",
        ),
        ErrorCode(
            "ambiguous_file",
            status=422,
            meaning="The file can be read in more than one way, or a parameter names a column or"
            " sheet that it lacks.",
            cure="Set the query parameter that the error names. [Claims files](files.md#refusals)"
            " lists the cases.",
        ),
        ErrorCode(
            "too_many_claims",
            status=413,
            meaning="The file has over 10,000,000 rows below its header.",
            cure="Leave out the small claims.",
        ),
        ErrorCode(
            "workbook_too_large",
            status=413,
            meaning="The workbook, or the text of its cells, unpacks to over 512 MiB.",
            cure="Save the listing as CSV.",
        ),
        ErrorCode(
            "dataset_not_found",
            status=404,
            meaning="There is no dataset with this id, or it belongs to another key.",
            cure="`GET /v1/datasets` lists yours.",
        ),
        ErrorCode(
            "built_in_dataset",
            status=409,
            meaning="A built-in dataset cannot be deleted.",
            cure="Delete only your own uploads.",
        ),
    ],
    "Jobs": [
        ErrorCode(
            "job_not_found",
            status=404,
            meaning="There is no job with this id. It may have expired, or belong to another key.",
            cure="`GET /v1/jobs` lists yours.",
        ),
        ErrorCode(
            "no_result",
            status=409,
            meaning="The job has not ended yet, or was cancelled.",
            cure="Wait until its `status` is `succeeded`, or submit it again if it was cancelled.",
        ),
        ErrorCode(
            "result_outdated",
            status=409,
            meaning="An earlier version made the job's result, and today's gives other figures. A"
            " chart or a report would not show the stored ones.",
            cure="Get the result as JSON or CSV, or submit the job again.",
        ),
        ErrorCode(
            "idempotency_key_reused",
            status=422,
            meaning="This `Idempotency-Key` was used for another request.",
            cure="Use a new key for each new request.",
        ),
        ErrorCode(
            "queue_full",
            status=429,
            meaning="Too many jobs are queued or running, in all or under your name.",
            cure="Try again after the seconds in `Retry-After`, or cancel some jobs.",
        ),
        ErrorCode(
            "worker_lost",
            status=500,
            meaning="A worker died three times on the same part of the job, so the job was given"
            " up. The usual cause is too little memory.",
            cure="Give the workers more memory, or make the request smaller.",
        ),
    ],
}
