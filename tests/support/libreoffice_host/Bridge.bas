' Hands a call's arguments to the Python component, and its rows back to the sheet.
Function Calculate(formulaName, arguments)
    On Error GoTo Failed
    Dim values(UBound(arguments) + 1) As New com.sun.star.beans.NamedValue
    values(0).Value = formulaName
    For i = 0 To UBound(arguments)
        values(i + 1).Value = AsRows(arguments(i))
    Next
    rows = CreateUnoService("xlbond.Host").execute(values)
    Dim cells(UBound(rows), UBound(rows(0)))
    For i = 0 To UBound(rows)
        row = rows(i)
        For j = 0 To UBound(row)
            cells(i, j) = row(j)
        Next
    Next
    Calculate = cells
    Exit Function
Failed: ' An error that is not handled makes a headless LibreOffice hang.
    Calculate = "The bridge failed at line " & Erl & ": " & Error$
End Function

Function AsRows(argument)
    If Not IsArray(argument) Then
        AsRows = argument
        Exit Function
    End If
    Dim rows(UBound(argument, 1) - 1)
    For i = 1 To UBound(argument, 1)
        rows(i - 1) = RowOf(argument, i)
    Next
    AsRows = rows
End Function

Function RowOf(argument, i)
    Dim row(UBound(argument, 2) - 1)
    For j = 1 To UBound(argument, 2)
        row(j - 1) = argument(i, j)
    Next
    RowOf = row
End Function

' LibreOffice hands a skipped argument over as 0.
Function Given(Optional argument, Optional mayBeBlank)
    Given = Empty ' Or it keeps the type of its last result.
    If IsMissing(argument) Then Exit Function
    If mayBeBlank And TypeName(argument) = "Double" Then
        If argument = 0 Then Exit Function
    End If
    Given = argument
End Function
