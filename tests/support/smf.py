"""MIDI files spelled out byte by byte, so that tests can write what no library would."""

QUARTER = 480
END = b"\x00\xff\x2f\x00"


def quantity(value):
    groups = [value >> shift & 127 for shift in range(7 * ((max(value, 1).bit_length() - 1) // 7), -1, -7)]
    return bytes([group | 128 for group in groups[:-1]] + groups[-1:])


def event(delta, *data):
    return quantity(delta) + bytes(data)


def meta(kind, data, delta=0):
    return event(delta, 0xFF, kind) + quantity(len(data)) + data


def sysex(text, delta=0):
    data = bytes.fromhex(text + " f7")
    return event(delta, 0xF0) + quantity(len(data)) + data


def control(number, value, delta=0, channel=0):
    return event(delta, 0xB0 | channel, number, value)


def on(key=60, delta=0, channel=0):
    return event(delta, 0x90 | channel, key, 80)


def off(key=60, delta=QUARTER, channel=0):
    return event(delta, 0x80 | channel, key, 0)


def note(key=60, length=QUARTER, delta=0, channel=0):
    return on(key, delta, channel) + off(key, length, channel)


def chunk(name, body, length=None):
    return name + (len(body) if length is None else length).to_bytes(4) + body


def header(tracks=1, form=1, division=QUARTER):
    return chunk(b"MThd", form.to_bytes(2) + tracks.to_bytes(2) + division.to_bytes(2))


def midi(*tracks, form=1, division=QUARTER):
    """A well-formed file of tracks that are given without their ends."""
    return header(len(tracks), form, division) + b"".join(chunk(b"MTrk", body + END) for body in tracks)
