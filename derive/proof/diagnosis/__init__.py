"""Why a formula fails, in its own notation, and what would mend it. No verdict rests on this."""
