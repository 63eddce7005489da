import { findChromium } from '../../scripts/find-chromium.js';

export const CHROMIUM = {
  executablePath: findChromium(),
  args: [
    // A software WebGPU adapter: slow, but it runs the same shaders as a GPU.
    '--enable-unsafe-webgpu',
    '--enable-unsafe-swiftshader',
    '--disable-background-networking',
    '--disable-component-update',
  ],
};
