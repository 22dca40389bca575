import { ThalwegError } from "thalweg";
import { fit } from "./fit.ts";
import type { Send, Task } from "./messages.ts";
import { pose } from "./problem.ts";
import { survey } from "./survey.ts";
import { race, solve } from "./tasks.ts";

const send: Send = (report) => postMessage(report);

addEventListener("message", ({ data: task }: MessageEvent<Task>) => {
  try {
    if (task.kind === "survey") survey(task.setup, task.view, send);
    else if (task.kind === "check") pose(task.setup);
    else if (task.kind === "solve") solve(task.setup, send, task.starts);
    else if (task.kind === "fit") fit(task, send);
    else race(task.setup, send);
  } catch (error) {
    if (error instanceof ThalwegError)
      send({ kind: "fault", field: error.field, message: error.message, position: error.position });
    else send({ kind: "fault", field: "", message: String(error) });
  }
  send({ kind: "finished" });
});
