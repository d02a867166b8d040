#!/usr/bin/env python3
"""Sweeps the heterogeneity of a lognormal medium: one ensemble for each value, all queued at once.

    python3 examples/batch.py --url http://127.0.0.1:3000 --samples 200 --out results

It needs only the standard library. A service that wants a key gets PERMSCALE_API_KEY.
"""

import argparse
import json
import os
import pathlib
import shutil
import sys
import time
import urllib.error
import urllib.request
import uuid

ENDED = ("succeeded", "failed", "cancelled")
ATTEMPTS = 8


class Service:
    def __init__(self, url):
        self.url = url.rstrip("/")
        key = os.environ.get("PERMSCALE_API_KEY")
        self.headers = {"Authorization": f"Bearer {key}"} if key else {}

    def open(self, path, body=None, headers=None):
        """Sends a request, and tries again while the service is busy or out of reach."""
        data = None if body is None else json.dumps(body).encode()
        content = {} if body is None else {"Content-Type": "application/json"}
        request = urllib.request.Request(self.url + path, data, {**self.headers, **content, **(headers or {})})
        for attempt in range(ATTEMPTS):
            pause = 0.25 * 2**attempt
            try:
                return urllib.request.urlopen(request, timeout=60)
            except urllib.error.HTTPError as error:
                fault = f"{error.code}: {detail_of(error)}"
                if error.code not in (429, 502, 503, 504):
                    break
                pause = float(error.headers.get("Retry-After", pause))
            except OSError as error:
                fault = f"{self.url}: {error}"
            time.sleep(pause)
        sys.exit(fault)

    def submit(self, job):
        # With the key, a retry after a lost answer finds the first job instead of queueing a second.
        with self.open("/v1/jobs", job, {"Idempotency-Key": str(uuid.uuid4())}) as answer:
            return json.load(answer)["id"]

    def wait(self, job_id):
        while True:
            with self.open(f"/v1/jobs/{job_id}", headers={"Prefer": "wait=5"}) as answer:
                job = json.load(answer)
            if job["status"] in ENDED:
                return job
            print(f"{job['label']}: {job['progress']['stage']}", file=sys.stderr)

    def download(self, job_id, name, target):
        with self.open(f"/v1/jobs/{job_id}/files/{name}") as answer, target.open("wb") as file:
            shutil.copyfileobj(answer, file)


def detail_of(error):
    try:
        return json.load(error)["detail"]
    except (ValueError, KeyError):
        return error.reason


def ensemble(log_std, options):
    generate = {"type": "lognormal", "geometricMean": 100, "logStd": log_std, "correlationLength": 4, "seed": 1}
    return {
        "kind": "ensemble",
        "label": f"logStd {log_std}",
        "field": {"dims": [options.size, options.size], "generate": generate},
        "samples": options.samples,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--url", default="http://127.0.0.1:3000")
    parser.add_argument("--log-std", type=float, nargs="+", default=[0.5, 1.0, 2.0], help="of ln k")
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--size", type=int, default=128, help="cells along each of the two axes")
    parser.add_argument("--out", type=pathlib.Path, default=pathlib.Path("results"), help="folder for the CSV files")
    options = parser.parse_args()

    service = Service(options.url)
    jobs = {log_std: service.submit(ensemble(log_std, options)) for log_std in options.log_std}
    options.out.mkdir(parents=True, exist_ok=True)
    print("logStd  samples  failed   mean kx  standard error")
    for log_std, job_id in jobs.items():
        job = service.wait(job_id)
        if job["status"] != "succeeded":
            sys.exit(f"{job['label']}: {job['status']}. {(job.get('error') or {}).get('detail', '')}")
        result = job["result"]
        mean, error = result["mean"][0][0], result["standardError"][0][0]
        spread = "-" if error is None else f"{error:.3f}"
        print(f"{log_std:6g} {result['samples']:8d} {result['failed']:7d} {mean:9.3f} {spread:>15}")
        for warning in result["warnings"]:
            print(f"{job['label']}: {warning['message']}", file=sys.stderr)
        service.download(job_id, "samples.csv", options.out / f"logstd-{log_std:g}.csv")


if __name__ == "__main__":
    main()
