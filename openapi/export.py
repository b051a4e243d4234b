"""Write openapi.json from the application. A test fails when the two differ."""

import json
import tempfile
from pathlib import Path

from largeclaims_service.api.app import create_app
from largeclaims_service.settings import Settings

with tempfile.TemporaryDirectory() as folder:
    document = create_app(Settings(data_dir=Path(folder))).openapi()
text = json.dumps(document, indent=1, ensure_ascii=False) + "\n"
Path(__file__).with_name("openapi.json").write_text(text, encoding="utf-8")
