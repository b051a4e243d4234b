"""Studies of a method: how estimators err, and how the total depends on the model."""
