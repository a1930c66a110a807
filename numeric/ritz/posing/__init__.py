"""From a form and its values to sums of coefficient × conj(jet) × jet."""
