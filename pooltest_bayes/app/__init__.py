"""The page that `pooltest app` serves. It builds a plan and runs it, as the command does."""
