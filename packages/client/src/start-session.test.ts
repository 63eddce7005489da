import { afterEach, expect, test, vi } from 'vitest';
import { reportFailure } from './http/report-failure.ts';
import { DeviceError, startSessions } from './start-session.ts';

vi.mock('./http/report-failure.ts', () => ({ reportFailure: vi.fn() }));
vi.mock('./session.ts', () => ({
  Session: class {
    options;
    leave;
    done = new Promise((resolve) => {
      this.leave = resolve;
    });
    constructor(options) {
      this.options = options;
    }
  },
}));
afterEach(() => vi.clearAllMocks());

const RUN = { endpoint: { baseUrl: 'http://127.0.0.1' }, run: 'run' };
const settle = () => new Promise((resolve) => setTimeout(resolve));

function deviceWith(changes = {}) {
  const dispose = vi.fn();
  return { dispose, check: async () => {}, createTrainer: vi.fn(async () => ({ dispose })), ...changes };
}

test.each([
  [false, 1],
  [true, 0],
])('sessions share a trainer until the last ends (keepTrainer: %s)', async (keepTrainer, disposals) => {
  const device = deviceWith({ keepTrainer });
  const sessions = [
    ...(await startSessions({ ...RUN, device, count: 2 })),
    ...(await startSessions({ ...RUN, device })),
  ];
  for (const { options } of sessions) await options.createTrainer();
  expect(device.createTrainer).toHaveBeenCalledOnce();
  expect(new Set(sessions.map(({ options }) => options.secret)).size).toBe(3);
  for (const session of sessions) {
    expect(device.dispose).not.toHaveBeenCalled();
    session.leave();
    await settle();
  }
  expect(device.dispose).toHaveBeenCalledTimes(disposals);
});

test("a failed device check is reported under the participant's secret", async () => {
  const device = deviceWith({ check: () => Promise.reject(new Error('no SIMD')) });
  await expect(startSessions({ ...RUN, device, secret: 'ours' })).rejects.toThrow(DeviceError);
  expect(reportFailure).toHaveBeenCalledExactlyOnceWith({ ...RUN, secret: 'ours' }, 'no SIMD');
});

test('one who leaves while the data loads gets no session', async () => {
  const leaving = new AbortController();
  const loadData = async () => leaving.abort();
  expect(await startSessions({ ...RUN, device: deviceWith(), loadData, signal: leaving.signal })).toEqual([]);
});

test.each([
  ['needsFiles', { wanted: { own: true } }],
  ['unusedReadOptions', { wanted: {}, hasReadOptions: true }],
  ['takesNoRawFiles', { wanted: {}, files: 'raw' }],
])('data that does not suit the run is refused before it is read: %s', async (problem, given) => {
  const loadData = vi.fn();
  const dataCheck = { ...given, messages: { [problem]: problem } };
  await expect(startSessions({ ...RUN, device: deviceWith(), dataCheck, loadData })).rejects.toThrow(problem);
  expect(loadData).not.toHaveBeenCalled();
});
