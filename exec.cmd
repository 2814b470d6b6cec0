@rem The npm scripts begin with exec so that signals reach barhaul. Windows has no exec, and finds this file.
@%*
