"""The numbers of the fields that are read, under their names in the FIX dictionaries."""

from typing import Final

BEGIN_SEQ_NO: Final = "7"
BODY_LENGTH: Final = "9"
CHECK_SUM: Final = "10"
CL_ORD_ID: Final = "11"
CURRENCY: Final = "15"
EXEC_ID: Final = "17"
EXEC_TRANS_TYPE: Final = "20"
SECURITY_ID_SOURCE: Final = "22"
LAST_PX: Final = "31"
LAST_QTY: Final = "32"
MSG_SEQ_NUM: Final = "34"
MSG_TYPE: Final = "35"
NEW_SEQ_NO: Final = "36"
ORDER_QTY: Final = "38"
ORD_STATUS: Final = "39"
ORIG_CL_ORD_ID: Final = "41"
POSS_DUP_FLAG: Final = "43"
PRICE: Final = "44"
REF_SEQ_NUM: Final = "45"
SECURITY_ID: Final = "48"
SENDER_COMP_ID: Final = "49"
SENDING_TIME: Final = "52"
SIDE: Final = "54"
SYMBOL: Final = "55"
TARGET_COMP_ID: Final = "56"
TEXT: Final = "58"
TRANSACT_TIME: Final = "60"
VALID_UNTIL_TIME: Final = "62"
POSS_RESEND: Final = "97"
SECURITY_DESC: Final = "107"
HEART_BT_INT: Final = "108"
ON_BEHALF_OF_COMP_ID: Final = "115"
QUOTE_ID: Final = "117"
ORIG_SENDING_TIME: Final = "122"
GAP_FILL_FLAG: Final = "123"
DELIVER_TO_COMP_ID: Final = "128"
QUOTE_REQ_ID: Final = "131"
BID_PX: Final = "132"
OFFER_PX: Final = "133"
BID_SIZE: Final = "134"
OFFER_SIZE: Final = "135"
RESET_SEQ_NUM_FLAG: Final = "141"
NO_RELATED_SYM: Final = "146"
EXEC_TYPE: Final = "150"
LEAVES_QTY: Final = "151"
SECURITY_TYPE: Final = "167"
MATURITY_MONTH_YEAR: Final = "200"
PUT_OR_CALL: Final = "201"
STRIKE_PRICE: Final = "202"
MATURITY_DAY: Final = "205"
OPT_ATTRIBUTE: Final = "206"
SECURITY_EXCHANGE: Final = "207"
MD_REQ_ID: Final = "262"
SUBSCRIPTION_REQUEST_TYPE: Final = "263"
MARKET_DEPTH: Final = "264"
NO_MD_ENTRIES: Final = "268"
MD_ENTRY_TYPE: Final = "269"
MD_ENTRY_PX: Final = "270"
MD_ENTRY_SIZE: Final = "271"
MD_MKT: Final = "275"
QUOTE_CONDITION: Final = "276"
MD_ENTRY_ID: Final = "278"
MD_UPDATE_ACTION: Final = "279"
MD_ENTRY_REF_ID: Final = "280"
MD_ENTRY_ORIGINATOR: Final = "282"
MD_ENTRY_POSITION_NO: Final = "290"
DEF_BID_SIZE: Final = "293"
DEF_OFFER_SIZE: Final = "294"
NO_QUOTE_ENTRIES: Final = "295"
NO_QUOTE_SETS: Final = "296"
QUOTE_STATUS: Final = "297"
QUOTE_CANCEL_TYPE: Final = "298"
QUOTE_ENTRY_ID: Final = "299"
QUOTE_REJECT_REASON: Final = "300"
QUOTE_SET_ID: Final = "302"
UNDERLYING_SECURITY_ID: Final = "309"
UNDERLYING_SYMBOL: Final = "311"
SECURITY_RESPONSE_TYPE: Final = "323"
SECURITY_TRADING_STATUS: Final = "326"
TRAD_SES_STATUS: Final = "340"
QUOTE_SET_VALID_UNTIL_TIME: Final = "367"
QUOTE_ENTRY_REJECT_REASON: Final = "368"
REF_MSG_TYPE: Final = "372"
BUSINESS_REJECT_REF_ID: Final = "379"
PARTY_ID: Final = "448"
PARTY_ROLE: Final = "452"
CFI_CODE: Final = "461"
MASS_CANCEL_RESPONSE: Final = "531"
QUOTE_TYPE: Final = "537"
MATURITY_DATE: Final = "541"
NO_LEGS: Final = "555"
SECURITY_REQUEST_RESULT: Final = "560"
EVENT_TYPE: Final = "865"
EVENT_DATE: Final = "866"
LAST_FRAGMENT: Final = "893"
USER_REQUEST_TYPE: Final = "924"
USER_STATUS: Final = "926"
SECURITY_STATUS: Final = "965"
SECURITY_UPDATE_ACTION: Final = "980"
MD_BOOK_TYPE: Final = "1021"
MD_PRICE_LEVEL: Final = "1023"
MD_QUOTE_TYPE: Final = "1070"
EVENT_TIME: Final = "1145"
SECURITY_GROUP: Final = "1151"
QUOTE_MSG_ID: Final = "1166"
QUOTE_ENTRY_STATUS: Final = "1167"
LIST_UPDATE_ACTION: Final = "1324"
TARGET_PARTY_ID: Final = "1462"
TARGET_PARTY_ROLE: Final = "1464"
SECURITY_MASS_TRADING_STATUS: Final = "1679"
QUOTE_ACK_STATUS: Final = "1865"
ASSET: Final = "6937"
DONT_CANCEL_ON_DISCONNECT: Final = "9003"
MMP_GROUP: Final = "9019"
QUOTE_ENTRY_TYPE: Final = "9020"
MM_ACCOUNT: Final = "9771"
CANCELLED_SYMBOL: Final = "9774"

# FIX 4.2 lists securities in the fields of an underlying.
OWN_BY_UNDERLYING: Final = {
    "307": SECURITY_DESC,
    UNDERLYING_SECURITY_ID: SECURITY_ID,
    "310": SECURITY_TYPE,
    UNDERLYING_SYMBOL: SYMBOL,
    "313": MATURITY_MONTH_YEAR,
    "314": MATURITY_DAY,
    "315": PUT_OR_CALL,
    "316": STRIKE_PRICE,
}

# A data field may hold anything, separators too, so its length comes just before it.
DATA_BY_LENGTH: Final = {"93": "89"} | {
    str(tag): str(tag + 1)
    for tag in (
        90,
        95,
        212,
        *range(348, 366, 2),
        445,
        618,
        621,
        1184,
        1277,
        1280,
        1282,
        1397,
        1401,
        1403,
        1468,
    )
}
