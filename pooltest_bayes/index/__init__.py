"""The vector index. A folder named vector_index would hide the public function of that name."""
