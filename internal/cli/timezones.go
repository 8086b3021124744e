package cli

import (
	_ "time/tzdata" // configs name time zones, and Windows and an empty container have no database of them
)
