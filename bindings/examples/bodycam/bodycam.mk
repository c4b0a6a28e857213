# The body camera in C, which is built and not installed. It is for Linux.

all: $(OUT)/bodycam

$(OUT)/bodycam: $(wildcard examples/bodycam/*.[ch]) $(OUT)/mcvideo.h $(OUT)/libmcvideo.so
	$(CC) $(CPPFLAGS) $(CFLAGS) $(WARNINGS) -pthread -I$(OUT) -o $@ $(filter %.c,$^) $(LDFLAGS) -L$(OUT) -lmcvideo \
		-Wl,-rpath,'$$ORIGIN'

clean::
	rm -f $(OUT)/bodycam
