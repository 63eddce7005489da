// Shares the thread between all its trainers and everything else. One trainer resumes per turn of the event
// loop, so that messages and timers wait for one slice however many trainers there are.
import { platform } from '#platform';

const SLICE_MS = 25;

const waiting: (() => void)[] = [];
let sliceEnd = 0;

function resumeNext(): void {
  sliceEnd = performance.now() + SLICE_MS;
  waiting.shift()?.();
  if (waiting.length > 0) platform.nextTask(resumeNext);
}

export function sliceIsSpent(): boolean {
  return performance.now() >= sliceEnd;
}

export function nextSlice(): Promise<void> {
  return new Promise((resume) => {
    if (waiting.push(resume) === 1) platform.nextTask(resumeNext);
  });
}
