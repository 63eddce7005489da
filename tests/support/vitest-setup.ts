import { prepareTestBuild } from '../../scripts/build/test-build.js';

/** Builds what a project's tests run, also before each rerun in watch mode. A project may name the steps. */
export default function setUp(project) {
  const build = () => prepareTestBuild(project.getProvidedContext().buildSteps);
  build();
  project.onTestsRerun(build);
}
