// The entry of a worker thread. Piscina waits for the promise, and then calls it with each task.

import { workerData } from "node:worker_threads";
import { loadProblem, performerFor } from "./tasks.js";

export default loadProblem(workerData).then(performerFor);
