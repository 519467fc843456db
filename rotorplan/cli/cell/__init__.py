"""The dialogues of the assembly cell: plain lines in and out, so that any terminal or script can lead them."""
