"""Sound files as other programs write them."""

import av
import numpy as np

LAYOUTS = {1: "mono", 2: "stereo", 6: "5.1"}


def tones(seconds=2.0, rate=44100, channels=2):
    """Another low sine in each channel, so that a swap shows, even through a subwoofer's filter."""
    time = np.arange(round(seconds * rate)) / rate
    return np.array([0.3 * np.sin(2 * np.pi * tone_hz(channel) * time) for channel in range(channels)], "f4")


def tone_hz(channel):
    return (220, 330, 440, 60, 550, 660, 770, 880)[channel]


def strongest_hz(samples, rate):
    return [round(np.argmax(np.abs(np.fft.rfft(row))) * rate / len(row) / 10) * 10 for row in samples]


def snr_db(true, estimate):
    return 10 * np.log10(np.sum(true**2.0) / max(np.sum((true - estimate) ** 2.0), 1e-30))


def encode(path, samples, rate, container, codec, *, video_s=0, options=None):
    """Write with FFmpeg. `samples` may be None for a video with no sound."""
    with path.open("wb") as file, av.open(file, "w", container, options or {}) as output:
        video = output.add_stream("mpeg4", 25, width=32, height=32) if video_s else None
        packets = []
        if samples is not None:
            layout = LAYOUTS[len(samples)]
            audio = output.add_stream(codec, rate, layout=layout, bit_rate=64_000 * len(samples))
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples), "fltp", layout)
            frame.sample_rate, frame.pts = rate, 0
            packets += [*audio.encode(frame), *audio.encode(None)]
        if video:
            for number in range(25 * video_s):
                picture = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8), "rgb24")
                picture.pts = number
                packets += video.encode(picture)
            packets += video.encode(None)
        output.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def cut(path, fraction):
    content = path.read_bytes()
    path.write_bytes(content[: int(len(content) * fraction)])
    return path
