// go:build bindings

#include "mcvideo.h"

const char *mcv_strerror(mcv_result result) {
    /* With no default, the compiler finds a code that is left out. */
    switch (result) {
    case MCV_OK:
        return "success";
    case MCV_ERR_FAILED:
        return "failed";
    case MCV_ERR_INTERNAL:
        return "internal error";
    case MCV_ERR_HANDLE:
        return "bad handle";
    case MCV_ERR_ARGUMENT:
        return "bad argument";
    case MCV_ERR_AGAIN:
        return "nothing yet";
    case MCV_ERR_SPACE:
        return "buffer too small";
    case MCV_ERR_ENDED:
        return "ended";
    case MCV_ERR_NOT_STARTED:
        return "not started";
    case MCV_ERR_CLOSED:
        return "closed";
    case MCV_ERR_OFFLINE:
        return "offline";
    case MCV_ERR_TIMEOUT:
        return "no answer";
    case MCV_ERR_REFUSED:
        return "refused";
    case MCV_ERR_FORBIDDEN:
        return "not authorised";
    case MCV_ERR_STATE:
        return "not possible in this state";
    case MCV_ERR_LIMIT:
        return "limit reached";
    case MCV_ERR_NOT_GRANTED:
        return "no permission to transmit";
    case MCV_ERR_BAD_FRAME:
        return "bad frame";
    case MCV_ERR_NO_MEDIA:
        return "no media in common";
    case MCV_ERR_UNPROTECTED:
        return "cannot be protected";
    case MCV_ERR_INTERRUPTED:
        return "interrupted";
    case MCV_ERR_CLOCK:
        return "wrong clock";
    case MCV_ERR_NOT_STOOD_DOWN:
        return "not stood down";
    case MCV_ERR_ALERT_PENDING:
        return "alert pending";
    case MCV_ERR_ALIAS_TAKEN:
        return "alias taken";
    case MCV_ERR_ALIAS_INACTIVE:
        return "alias not active";
    case MCV_ERR_SECURITY_GATEWAY:
        return "protected only up to a gateway";
    }
    return "unknown error";
}
