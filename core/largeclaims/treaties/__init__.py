"""The terms of treaties: what each pays and what it charges."""
