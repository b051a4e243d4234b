"""One module a feature: its request, its response and its thin operation."""

from largeclaims_service.features import evaluate, fit, quote, treaties

OPERATIONS = (quote.quote, treaties.price_treaties, fit.fit, evaluate.evaluate)
