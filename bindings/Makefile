# Builds libmcvideo, and the GStreamer plug-in where GStreamer's headers are installed. See docs/c.md.
#
#   make OUT=DIR                                  the header, the library and mcvideo.pc, usable from DIR
#   make install PREFIX=/usr DESTDIR=ROOT
#   make CC=aarch64-linux-gnu-gcc GOARCH=arm64    for another processor

OUT ?= out
override OUT := $(abspath $(OUT))
PREFIX ?= /usr/local
INCLUDEDIR ?= $(PREFIX)/include
LIBDIR ?= $(PREFIX)/lib
GO ?= go
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Werror

# The first number is the soname's, and stays while the header only grows.
VERSION := 1.0.0
SONAME := libmcvideo.so.$(firstword $(subst ., ,$(VERSION)))

pc = sed -e 's|@INCLUDEDIR@|$(1)|' -e 's|@LIBDIR@|$(2)|' -e 's|@VERSION@|$(VERSION)|' mcvideo.pc.in

.PHONY: all lib install install-lib clean FORCE
.DELETE_ON_ERROR:
all: lib
lib: $(OUT)/mcvideo.h $(OUT)/libmcvideo.so $(OUT)/mcvideo.pc
install: install-lib

$(OUT):
	mkdir -p $@

$(OUT)/mcvideo.h: libmcvideo/mcvideo.h | $(OUT)
	cp $< $@

# Go knows what is out of date, so it is always asked. It builds apart, as it writes a header of its own there,
# and without .so in the name, as GStreamer would load that as a second copy.
$(OUT)/$(SONAME): FORCE | $(OUT)
	CGO_ENABLED=1 CC='$(CC)' CGO_CFLAGS='$(CPPFLAGS) $(CFLAGS)' CGO_LDFLAGS='$(LDFLAGS)' $(GO) build -trimpath \
		-buildvcs=false -tags bindings -buildmode=c-shared -o $(OUT)/.go/library \
		-ldflags '-extldflags "-Wl,-soname,$(SONAME) -Wl,--version-script=$(CURDIR)/libmcvideo/exports.map"' ./libmcvideo
	cmp -s $(OUT)/.go/library $@ || install -m 755 $(OUT)/.go/library $@

$(OUT)/libmcvideo.so: $(OUT)/$(SONAME)
	ln -sf $(SONAME) $@

$(OUT)/mcvideo.pc: mcvideo.pc.in Makefile | $(OUT)
	$(call pc,$${pcfiledir},$${pcfiledir}) >$@

install-lib: lib
	install -D -m 644 $(OUT)/mcvideo.h $(DESTDIR)$(INCLUDEDIR)/mcvideo.h
	install -D -m 755 $(OUT)/$(SONAME) $(DESTDIR)$(LIBDIR)/$(SONAME)
	ln -sf $(SONAME) $(DESTDIR)$(LIBDIR)/libmcvideo.so
	install -d $(DESTDIR)$(LIBDIR)/pkgconfig
	$(call pc,$(INCLUDEDIR),$(LIBDIR)) >$(DESTDIR)$(LIBDIR)/pkgconfig/mcvideo.pc

# OUT may hold other things, so only what was built goes.
clean::
	rm -rf $(addprefix $(OUT)/,.go mcvideo.h mcvideo.pc libmcvideo.so $(SONAME))

-include gstreamer/*.mk examples/*/*.mk
