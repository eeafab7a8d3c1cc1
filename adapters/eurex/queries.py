"""The queries that a fetch sends. They ask only for the fields that the evening reads."""

ROWS_PER_PAGE = 1000  # The service fails above that.
_CONTRACT = (
    "ContractID Product CallPut Strike VersionNr ContractSize ExpirationDate CapitalAdjusmentDate PreviousProduct "
    "PreviousStrike PreviousContractSize OpenInterest SettlementDate SettlementPrice"
)
FIELDS = {
    "ProductInfos": "Product Name ProductType Currency ContractSize TickSize ProductISIN UnderlyingISIN EquityISIN",
    "Holidays": "Product Holiday",
    "Contracts": _CONTRACT,
    "FlexibleContracts": f"{_CONTRACT} ExerciseStyle SettlementType",
}


def page_query(table: str, of_one_product: bool) -> str:
    """It takes the cursor as `after`, and the product's code as `product`."""
    declared, condition = (", $product: String", "filter: {Product: {eq: $product}}, ") if of_one_product else ("", "")
    return (
        f"query ($after: String{declared}) {{ {table}({condition}page: {{first: {ROWS_PER_PAGE}, after: $after}}) "
        f"{{ date data {{ {FIELDS[table]} }} pageInfo {{ hasNextPage endCursor }} }} }}"
    )
