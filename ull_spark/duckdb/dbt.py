"""The plugin for dbt-duckdb. In profiles.yml: `plugins: [{module: ull_spark.duckdb.dbt}]`."""

from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin

from ._extension import start_linking, stop_linking
from ._new_connection import complete


class Plugin(BasePlugin):
    """Gives our functions to every thread of dbt.

    They can be linked in only while a database opens. dbt opens it between these two calls, on
    the same thread, so the profile's path, options and retries all apply as they do without us.
    """

    def update_connection_config(self, creds: Any, config: dict[str, Any]) -> None:
        self._obstacle = start_linking()

    def configure_connection(self, conn: Any) -> None:
        stop_linking()
        complete(conn, self._obstacle)
