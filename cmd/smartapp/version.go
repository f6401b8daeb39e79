package main

import (
	"cmp"
	"runtime/debug"
)

// release is for builds outside a git checkout: -ldflags "-X main.release=v1.2.3".
var release string

// version is the module's, which Go takes from the tag or the commit.
func version() string {
	module := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok {
		module = cmp.Or(info.Main.Version, module)
	}
	return cmp.Or(release, module)
}
