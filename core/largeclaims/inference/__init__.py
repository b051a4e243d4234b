"""Tests, intervals and the choice of a threshold."""
