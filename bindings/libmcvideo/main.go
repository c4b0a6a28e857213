//go:build bindings

// Command libmcvideo is the C library, which bindings/Makefile builds. mcvideo.h documents each function, and package
// mobile does the work. The compiler checks each export against its declaration there.
package main

// #cgo CFLAGS: -Wall -Wextra -Werror -Wno-unused-parameter
import "C"

func main() {}
