"""Past claims made comparable."""

from largeclaims.experience.past_claims import Experience, experience

__all__ = ["Experience", "experience"]
