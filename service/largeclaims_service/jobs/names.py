"""The names by which the API and the workers find each other in DBOS."""

APPLICATION = "largeclaims"
# DBOS runs a workflow only on workers of its version, so this changes only if the workflows' own
# steps do. Changes to the mathematics are caught by `replay.code_version`.
WORKFLOW_VERSION = "1"
JOB_WORKFLOW = "job"
JOB_QUEUE = "jobs"
PART_QUEUE = "parts"
