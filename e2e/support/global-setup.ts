import { prepareTestBuild } from '../../scripts/build/test-build.js';

export default function setUp() {
  prepareTestBuild();
}
