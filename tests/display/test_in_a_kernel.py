"""Panels in a real kernel, with the messages that a front end would send."""

import ast

import pytest
from jupyter_client.manager import start_new_kernel

SETUP = """
import threading, time, ipywidgets
import mc_course as mc
from mc_course.display.panel import _open

drawn = []

def make(k):
    @mc.explore(n=(0, 9), figsize=(3, 2.4))
    def example(ax, n=0):
        drawn.append((k, n))

def move_all(n):
    drawn.clear()
    for panel in _open:
        if panel.box.comm:
            panel.inputs["n"].value = n
    return drawn
"""


class Kernel:
    def __init__(self, client):
        self.client, self.replies = client, {}

    def send(self, kind, content, subshell=None, **metadata):
        message = self.client.session.msg(kind, content, metadata=metadata)
        if subshell:
            message["header"]["subshell_id"] = subshell
        self.client.shell_channel.send(message)
        return message["msg_id"]

    def start(self, code, value="None", cell="other", subshell=None):
        content = {"code": code, "silent": False, "user_expressions": {"value": value}}
        return self.send("execute_request", content, subshell, cellId=cell)

    def result(self, request):
        while request not in self.replies:
            reply = self.client.get_shell_msg(timeout=60)
            self.replies[reply["parent_header"]["msg_id"]] = reply["content"]
        reply = self.replies[request]
        assert reply["status"] == "ok", reply
        return ast.literal_eval(reply["user_expressions"]["value"]["data"]["text/plain"])

    def run(self, code, value="None", cell="other"):
        return self.result(self.start(code, value, cell))

    def wait_for(self, text):
        while text not in str(self.client.get_iopub_msg(timeout=60)["content"]):
            pass


@pytest.fixture(scope="module")
def running():
    manager, client = start_new_kernel()
    try:
        Kernel(client).run(SETUP)
        yield Kernel(client)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.fixture
def kernel(running):
    yield running
    running.run("while _open: _open.popitem()[0].close()")


@pytest.mark.parametrize(
    "code",
    [
        "thread = threading.Thread(target=make, args=[7]); thread.start(); thread.join()",
        "button = ipywidgets.Button(); button.on_click(lambda _: make(7))",
    ],
)
def test_an_explorer_may_be_shown_from_a_thread_or_a_button(kernel, code):
    if button := kernel.run(code, "button.model_id" if "button" in code else "None"):
        kernel.send(
            "comm_msg", {"comm_id": button, "data": {"method": "custom", "content": {"event": "click"}}}
        )
    assert kernel.run("", "move_all(3)") == [(7, 3)]


def test_all_the_explorers_of_a_loop_are_live_until_their_cell_runs_again(kernel):
    kernel.run("make(9)", cell="first")
    kernel.run("for k in range(3): make(k)", cell="loop")
    assert kernel.run("earlier = list(_open)", "move_all(1)") == [(9, 1), (0, 1), (1, 1), (2, 1)]
    kernel.run("make(5)", cell="loop")
    assert kernel.run("", "move_all(2)") == [(9, 2), (5, 2)]
    assert kernel.run("", "[panel.inputs['n'].comm is None for panel in earlier]") == [
        False,
        True,
        True,
        True,
    ]


def test_a_move_that_arrives_on_a_second_thread_waits_for_the_running_cell(kernel):
    client = kernel.client
    if "kernel subshells" not in client.kernel_info(reply=True)["content"].get("supported_features", []):
        pytest.skip("this ipykernel has one thread")
    client.control_channel.send(client.session.msg("create_subshell_request", {}))
    subshell = client.get_control_msg(timeout=60)["content"]["subshell_id"]
    kernel.run("make(1); drawn.clear(); [panel] = _open")
    busy = """
print("running", "now", flush=True)
while not (drawn or panel.status.value):
    time.sleep(0.01)
"""
    cell = kernel.start(busy, "list(drawn), panel.status.value")
    kernel.wait_for("running now")
    move = kernel.start("panel.inputs['n'].value = 4", "drawn, panel.status.value", subshell=subshell)
    assert kernel.result(cell) == ([], "waiting for a cell…")
    assert kernel.result(move) == ([(1, 4)], "")
