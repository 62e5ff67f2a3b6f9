"""Retrains the tip model every month, under Airflow 3.

The worker needs tip-model on its PATH. The Airflow variable `tip_model_config` names a JSON config file with the other
settings, for example:

    {"trips": "trips/{yyyy}-{MM}.parquet", "outputDir": "output"}

A run fails if its data looks wrong or its model is clearly worse than the one in use, which then stays. A backfill
saves its model without putting it in use.

The variable `tip_model_alert_url` may name a chat webhook that takes {"text": ...}, which then hears of a run that has
failed for good, and why.
"""

import json
import subprocess
from datetime import datetime, timedelta
from urllib.request import Request, urlopen

from airflow.sdk import Variable, dag, task

try:
    from airflow.sdk.exceptions import AirflowFailException
except ImportError:  # Airflow 3.0 and 3.1 have it only here, where later releases deprecate it.
    from airflow.exceptions import AirflowFailException

# Trying again cannot fix a wrong setting (2) or a refused model (4).
# It may fix a fault (1), a failed download (3) or a held folder (5).
FINAL_EXIT_CODES = {2, 4}


def report_failure(context):
    """Airflow calls this once no retry is left."""
    text = f"The tip model was not retrained in {context['run_id']}: {context.get('exception', 'see the task log')}"
    print(text)
    if url := Variable.get("tip_model_alert_url", default=None):
        body = json.dumps({"text": text}).encode()
        urlopen(Request(url, body, {"Content-Type": "application/json"}), timeout=30).close()


# Backfills can go back to the start date: the first with twelve months of trips that have zones in every format.
@dag(schedule="30 4 5 * *", start_date=datetime(2017, 7, 1), catchup=False, max_active_runs=1)
def tip_model():
    @task(
        retries=3,
        retry_delay=timedelta(minutes=10),
        retry_exponential_backoff=True,
        on_failure_callback=report_failure,
    )
    def retrain(dag_run=None):
        # The run's own date, so that a retry or a backfill trains on the same months.
        as_of = (dag_run.logical_date or dag_run.run_after).strftime("%Y-%m-%d")
        config = Variable.get("tip_model_config")
        command = ["tip-model", "--config", config, "--history-months", "12", "--as-of", as_of]
        run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
        print(run.stdout)
        if run.returncode == 0:
            return
        # The error names the cause, such as the rides that decided a gate, and the way out.
        errors = [line for line in run.stdout.splitlines() if line.startswith("error: ") or '"level":"error"' in line]
        failure = AirflowFailException if run.returncode in FINAL_EXIT_CODES else RuntimeError
        raise failure(f"tip-model exited {run.returncode}. {' '.join(errors)}")

    retrain()


tip_model()
