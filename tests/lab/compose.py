"""The services of docker-compose.yml as plain processes.

Their commands and settings are the file's and the Dockerfile's own. Only volumes, hosts and ports are replaced, by
temporary folders and free ports on loopback.
"""

import json
import re
import subprocess
import sys

from ruamel.yaml import YAML

from tests.lab.services import Service, redis_program
from tests.processes import COMMAND, ROOT, free_port

DOCKERFILE = (ROOT / "Dockerfile").read_text()
SERVICES = YAML(typ="safe").load(ROOT / "docker-compose.yml")["services"]


def _interpolated(text):
    """As Compose does when no variable is set."""
    text = re.sub(r"\$\{\w+:\+[^}]*\}", "", text)
    return re.sub(r"\$\$|\$\{\w+:-([^}]*)\}", lambda match: "$" if match[0] == "$$" else match[1], text)


class Stack:
    def __init__(self, root):
        self.root, self.web_port, self.redis_port = root, free_port(), free_port()
        self.url = f"http://127.0.0.1:{self.web_port}"

    def service(self, name, command=None, ictaflow=COMMAND, **more):
        described = SERVICES[name]
        settings = dict(re.findall(r"^ENV (\w+)=(.*)", DOCKERFILE, re.MULTILINE)) if "build" in described else {}
        settings |= described.get("environment", {})
        settings = {key: self._placed(name, _interpolated(value)) for key, value in settings.items()}
        settings.pop("NUMBA_CACHE_DIR", None)  # an empty one would have every kernel compiled again
        program, *words = command or [self._placed(name, _interpolated(word)) for word in described["command"]]
        programs = {"ictaflow": ictaflow, "python": [sys.executable], "redis-server": [redis_program()]}
        words += ["--bind", "127.0.0.1", "--port", self.redis_port] if name == "redis" else []
        return Service([*programs.get(program, [program]), *words], self.root / f"{name}.log", settings | more)

    def run(self, name, command=None, **options):
        """To its end, like `docker compose run`."""
        service = self.service(name, command)
        return subprocess.run(service.command, env=service.environment, capture_output=True, text=True, **options)

    def is_healthy(self):
        check = json.loads(re.search(r"^HEALTHCHECK .* CMD (\[.*)", DOCKERFILE, re.MULTILINE)[1])
        return self.run("web", check).returncode == 0

    def _placed(self, name, text):
        volumes = (_interpolated(each).split(":") for each in SERVICES[name]["volumes"])
        mounts = {target: volume for volume, target, *_ in volumes}
        places = {target: self.root / volume for target, volume in mounts.items()}
        for folder in places.values():
            folder.mkdir(exist_ok=True)
        places |= {
            "0.0.0.0": "127.0.0.1",
            "8050": self.web_port,
            "redis:6379": f"127.0.0.1:{self.redis_port}",
        }
        return re.sub("|".join(map(re.escape, places)), lambda match: str(places[match[0]]), text)
