"""A visitor without a browser, who makes the requests that the page makes."""

import requests


class Visitor:
    def __init__(self, url):
        self.url, self.session = url, requests.Session()
        self.session.trust_env = False  # no proxy

    def get(self, path):
        return self.session.get(self.url + path, timeout=240)

    def post(self, route, **body):
        return self.session.post(f"{self.url}api/{route}", json=body, timeout=240).json()

    def upload(self, name, content):
        address = f"{self.url}api/upload"
        return self.session.post(address, content, params={"name": name}, timeout=240).json()

    def follow(self, route, **body):
        """Post, and wait for any job that the answer needs."""
        while "job" in (answer := self.post(route, **body)):
            while (status := self.post("status", job=answer["job"]))["state"] != "done":
                if status["state"] not in ("queued", "running"):
                    return {"error": status["message"] or status["state"]}
        return answer

    def analyse(self, workspace):
        return self.follow("analysis", workspace=workspace)
