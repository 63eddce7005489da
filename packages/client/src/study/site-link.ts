// A site's requests to its study, all but those of training.

import { InputError, type ModelResults, type OpenRun, type SiteReport, type StudyView } from '@tabflock/core';
import { ANSWER_MS, type Endpoint, fetchFrom, reach, refusalOf } from '../http/endpoint.ts';

/** The coordinator has answered, and trying again would not change that. */
export class StudyRefusal extends InputError {}

export class SiteLink {
  private readonly path: string;

  constructor(
    private readonly endpoint: Endpoint,
    run: string,
    private readonly invite: string,
  ) {
    this.path = `/api/join/${encodeURIComponent(run)}`;
  }

  async run(): Promise<OpenRun> {
    return (await this.get('')).json();
  }

  async study(): Promise<StudyView> {
    return (await this.get('/study')).json();
  }

  async results(): Promise<ModelResults | null> {
    return (await this.get('/results')).json();
  }

  /** The report as HTML, or the model as a zip file. */
  async file(name: 'report' | 'site/export'): Promise<Blob> {
    return (await this.checked(await reach(this.endpoint, `${this.path}/${name}`, this.invite))).blob();
  }

  async send(secret: string, report: Omit<SiteReport, 'invite'>): Promise<StudyView> {
    const response = await fetchFrom(this.endpoint, `${this.path}/site`, {
      method: 'POST',
      headers: { authorization: `Bearer ${secret}`, 'content-type': 'application/json' },
      body: JSON.stringify({ ...report, invite: this.invite }),
      signal: AbortSignal.timeout(ANSWER_MS),
    });
    return (await this.checked(response)).json();
  }

  private async get(path: string): Promise<Response> {
    return this.checked(
      await reach(this.endpoint, this.path + path, this.invite, AbortSignal.timeout(ANSWER_MS)),
    );
  }

  private async checked(response: Response): Promise<Response> {
    if (response.ok) return response;
    const body = await response.json().catch(() => undefined);
    const error = refusalOf(this.endpoint, response.status, body);
    throw response.status < 429 && typeof body?.error === 'string' ? new StudyRefusal(error.message) : error;
  }
}
