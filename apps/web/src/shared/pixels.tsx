import { type ReactElement, useEffect, useRef } from 'react';
import type { ImageSize } from './images.ts';

interface Props {
  features: Float32Array;
  size: ImageSize;
  label: string;
}

/** One example, just as the model sees it. */
export function Pixels({ features, size: { width, height, channels }, label }: Props): ReactElement {
  const canvas = useRef<HTMLCanvasElement>(null);

  useEffect(() => {
    const image = new ImageData(width, height);
    for (let pixel = 0; pixel < width * height; pixel++) {
      for (let colour = 0; colour < 3; colour++) {
        image.data[pixel * 4 + colour] = features[pixel * channels + (colour % channels)] * 255;
      }
      image.data[pixel * 4 + 3] = 255;
    }
    canvas.current?.getContext('2d')?.putImageData(image, 0, 0);
  }, [features, width, height, channels]);

  return (
    <canvas ref={canvas} className="pixels" width={width} height={height} role="img" aria-label={label} />
  );
}
