# Archives, encodings and time zones.
