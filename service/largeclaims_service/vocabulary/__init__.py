"""The request and response fields that several features share."""
