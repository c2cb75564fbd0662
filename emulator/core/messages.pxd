cpdef new_message(type form, sender, kind, body, audible)
cpdef list flagged(message, audibility)
cpdef list measured(list messages, list distances, list bearings, diary)
