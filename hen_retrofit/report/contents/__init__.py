"""What the report says, as records that the page and the workbook share."""
