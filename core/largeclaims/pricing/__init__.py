"""Treaty terms and their prices."""
