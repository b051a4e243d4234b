"""Durable jobs on DBOS. docs/architecture.md says how the parts fit."""
