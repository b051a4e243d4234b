"""The names by which the API and the workers find each other in DBOS."""

from dbos import EnqueueOptions

APPLICATION = "largeclaims"
# DBOS runs a workflow only on workers of its version, so this changes only if the workflows' own
# steps do. An open job of another version has no living workflow, and so is started again. Changes
# to the mathematics are caught by `replay.code_version`.
WORKFLOW_VERSION = "2"
EARLIER_WORKFLOW_VERSIONS = ["1"]
TURN_WORKFLOW = "turn"
QUEUE = "work"
TURN_PRIORITY = 1  # The most urgent. Parts follow, by their position in their job.


def turn_options(workflow_id: str) -> EnqueueOptions:
    """To enqueue a job's turn. The id of every workflow starts with that of its job."""
    return {
        "workflow_name": TURN_WORKFLOW,
        "queue_name": QUEUE,
        "workflow_id": workflow_id,
        "app_version": WORKFLOW_VERSION,
        "priority": TURN_PRIORITY,
    }
