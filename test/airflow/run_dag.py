"""Loads the example DAG as Airflow does, runs it for one date with no pause between tries, and writes down the outcome."""

import json
import sys
from datetime import datetime, timedelta
from pathlib import Path

try:
    from airflow.dag_processing.dagbag import DagBag
except ImportError:
    from airflow.models import DagBag

date, outcome_file = sys.argv[1:]
bag = DagBag()
assert not bag.import_errors, bag.import_errors
assert not bag.captured_warnings, bag.captured_warnings
dag = bag.dags["tip_model"]
if not hasattr(dag, "test"):  # Airflow 3.0.0 converts a DAG before it tests one.
    from airflow.models.dag import DAG

    dag = DAG.from_sdk_dag(dag)
retrain = dag.get_task("retrain")
retrain.retry_delay = timedelta(0)
retrain.retry_exponential_backoff = False
run = dag.test(logical_date=datetime.fromisoformat(f"{date}T04:30:00+00:00"))
instance = run.get_task_instance("retrain")
Path(outcome_file).write_text(json.dumps({"state": instance.state, "tries": instance.try_number}))
