"""Export: what goes in the file, its recorded clips, and the still file to which those are added."""
