"""One function a command: a study in, a typed result out."""
