"""From a study to what plant owners sign: shares, payments, economics, and how they bear other prices."""
