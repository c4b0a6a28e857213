# The GStreamer plug-in. See docs/gstreamer.md.

GST_MODULES := 'gstreamer-1.0 >= 1.18' gstreamer-base-1.0 gstreamer-video-1.0
GST_PLUGIN_DIR ?= $(LIBDIR)/gstreamer-1.0
GST_PLUGIN := libgstmcvideo.so

.PHONY: gstreamer install-gstreamer
all: gstreamer
install: install-gstreamer

ifeq ($(shell $(PKG_CONFIG) --exists $(GST_MODULES) 2>/dev/null && echo found),found)

gstreamer: $(OUT)/$(GST_PLUGIN)

# The plug-in finds the library beside itself in OUT, and one directory up once it is installed. It is never unloaded,
# since Go's threads cannot be stopped.
$(OUT)/$(GST_PLUGIN): $(wildcard gstreamer/*.[ch]) gstreamer/gstreamer.mk $(OUT)/mcvideo.h $(OUT)/libmcvideo.so
	$(CC) -std=c11 $(CPPFLAGS) $(CFLAGS) $(WARNINGS) -fPIC -fvisibility=hidden -shared -I$(OUT) \
		$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(GST_MODULES))) -DMCVIDEO_VERSION='"$(VERSION)"' \
		-o $@ $(filter %.c,$^) $(LDFLAGS) -L$(OUT) -lmcvideo $(shell $(PKG_CONFIG) --libs $(GST_MODULES)) \
		-Wl,-rpath,'$$ORIGIN:$$ORIGIN/..' -Wl,-z,nodelete -Wl,-z,defs

install-gstreamer: gstreamer
	install -D -m 755 $(OUT)/$(GST_PLUGIN) $(DESTDIR)$(GST_PLUGIN_DIR)/$(GST_PLUGIN)

else

gstreamer install-gstreamer:
	@echo "The GStreamer plug-in is left out: $(PKG_CONFIG) does not find $(GST_MODULES)."
	@echo "On Debian, install libgstreamer1.0-dev and libgstreamer-plugins-base1.0-dev."

endif

clean::
	rm -f $(OUT)/$(GST_PLUGIN)
